"""This package checks certificates. It imports nothing but Python's standard library.

Read it in this order: ``model`` has the definitions, ``check`` the claims, ``upper`` and
``lower`` the proofs that list DAGs, ``chains`` and ``derivation`` those that do not, and
``recursion`` the proofs of a mean and of a policy's worst case.

The formulas built here are part of the certificate format: a change to one of them would
break the proofs that users have stored.
"""
