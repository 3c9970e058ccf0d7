"""These modules turn bytes into text, lines and cells, and add to a file that a user keeps."""
