"""The certificate checker. It imports no solver, no encoder and nothing that searches.

The formulas built here are part of the certificate format: a change to one of them would
break the proofs that users have stored.
"""
