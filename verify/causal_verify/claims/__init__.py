"""This package computes a verdict on each checkable claim of Eberhardt (2008)."""
