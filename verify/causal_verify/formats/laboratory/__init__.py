"""These modules read tables of costs and results files, and record the next experiment."""
