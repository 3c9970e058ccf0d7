"""What the public functions return. Pages, text and certificates are made from these records."""
