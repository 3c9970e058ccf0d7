"""This package states causal problems as CNF and CP-SAT models. Nothing here solves them."""
