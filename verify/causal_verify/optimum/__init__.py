"""The four optima: adaptive, fixed, expected and known-truth."""
