"""Knowledge graphs, their hypotheses, and what experiments reveal about them."""
