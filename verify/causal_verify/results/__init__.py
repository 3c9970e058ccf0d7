"""The public functions return these records, from which pages, text and certificates are made."""
