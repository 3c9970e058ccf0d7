"""This package estimates a graph from measurements. Nothing in it is exact.

reading.py turns a table into samples, and estimate.py turns those into a graph. On the way,
fitting.py finds a DAG of high score, evidence.py judges its arrows by the experiments, misfits.py
checks the assumptions, and essential.py keeps only the directions that the data can tell.
"""
