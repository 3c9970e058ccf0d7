"""This package finds the four optima, the best use of a budget, and the nearest valid class."""
