"""Problems about causal graphs as CNF and CP-SAT models. Nothing here solves them."""
