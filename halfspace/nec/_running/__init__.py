"""Solving a deck's jobs, and what that gives."""
