"""The game between the experimenter and the adversary: parts, positions and outcomes."""
