"""Knowledge graphs, their readings, and tools for chordal graphs."""
