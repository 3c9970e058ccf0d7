"""Results for people: text for the terminal, drawings, and HTML pages."""
