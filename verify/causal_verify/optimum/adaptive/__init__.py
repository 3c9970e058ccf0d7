"""In these game searches, each experiment is chosen after the last."""
