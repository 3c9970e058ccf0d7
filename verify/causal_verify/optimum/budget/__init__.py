"""The best use of a given number of experiments."""
