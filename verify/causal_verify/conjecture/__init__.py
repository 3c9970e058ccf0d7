"""This package evaluates any claim or expression on every graph of a size."""
