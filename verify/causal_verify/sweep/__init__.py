"""This package checks the bound and a policy on every OME."""
