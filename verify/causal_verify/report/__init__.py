"""This package shows results to people, as text for the terminal, drawings and HTML pages."""
