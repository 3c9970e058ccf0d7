"""This package holds knowledge graphs, their readings, and tools for chordal graphs."""
