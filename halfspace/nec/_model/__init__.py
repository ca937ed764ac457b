"""From cards to setups and jobs, and from a setup to an antenna."""
