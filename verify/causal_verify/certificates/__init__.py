"""Writing certificates and formulas, and handing a file to the checker."""
