"""From an antenna back to cards."""
