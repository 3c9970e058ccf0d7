"""This package puts PySAT and CP-SAT behind one interface and one deadline."""
