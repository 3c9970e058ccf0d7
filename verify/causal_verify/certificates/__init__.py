"""This package writes certificates and formulas, and loads a file for the checker."""
