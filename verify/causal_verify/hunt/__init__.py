"""Searches for counterexamples."""
