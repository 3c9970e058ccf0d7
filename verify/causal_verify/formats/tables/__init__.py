"""These modules read graphs that come as rows and columns: tables of edges, and matrices."""
