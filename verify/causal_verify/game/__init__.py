"""This package models the game of experimenter and adversary: parts, positions and outcomes."""
