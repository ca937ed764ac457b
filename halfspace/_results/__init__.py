"""What users read of one solve, and the estimate of its error."""
