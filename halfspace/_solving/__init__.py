"""What drives a solve: its options, and the loop that refines its mesh."""
