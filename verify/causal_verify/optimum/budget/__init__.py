"""These searches find the best use of a given number of experiments."""
