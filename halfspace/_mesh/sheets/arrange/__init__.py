"""How the sheets lie, what they meet, and where they ask for small cells."""
