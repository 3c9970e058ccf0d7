"""These modules decide what the columns, keys and names of edges mean, in every format."""
