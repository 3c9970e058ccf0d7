"""What the public functions return. These records hold no search, and pages and text show them."""
