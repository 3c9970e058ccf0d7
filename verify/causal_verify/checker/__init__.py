"""This package checks certificates. It imports nothing but Python's standard library.

Read it in this order: ``model`` has the definitions, ``check`` the claims, ``upper`` and
``lower`` the proofs that list DAGs, and ``chains`` and ``derivation`` those that do not.

The formulas built here are part of the certificate format: a change to one of them would
break the proofs that users have stored.
"""
