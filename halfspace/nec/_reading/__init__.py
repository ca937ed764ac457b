"""From a file to cards of numbers, in any dialect."""
