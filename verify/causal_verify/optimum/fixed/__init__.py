"""Plans that are chosen in advance, and what they cost."""
