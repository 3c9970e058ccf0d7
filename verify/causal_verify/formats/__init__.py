"""This package reads and writes graphs, results files and tables of costs."""
