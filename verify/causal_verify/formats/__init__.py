"""This package reads and writes graphs, results files and tables of costs.

A file's bytes become lines and cells in `text`. recognition.py names the format, and files.py calls
its reader in `tables` or `syntax`. Those only find each edge's two ends and its other columns or
keys; what these mean is decided in `edges`, in the same way for every format. objects.py does the
same for Python objects, and `laboratory` has the files that are not graphs.
"""
