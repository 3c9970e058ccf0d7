"""This package estimates a graph from measurements. Nothing in it is exact.

table.py reads the cells, samples.py decides which of them can be used, search.py finds a DAG of
high score, and estimate.py keeps of it what the data can tell.
"""
