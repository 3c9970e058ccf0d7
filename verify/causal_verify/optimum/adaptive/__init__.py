"""Game searches, in which each experiment is chosen after the last."""
