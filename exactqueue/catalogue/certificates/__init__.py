"""Certificates: a value of a finite chain with a proof that `proofs_check/verify.py` checks."""
