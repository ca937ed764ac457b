"""The equations of a model at one frequency, their factors, and their solution at the terminals."""
