"""The command line is a thin layer over the public functions."""
