"""This package searches for counterexamples."""
