"""The bound and a policy, checked on every OME."""
