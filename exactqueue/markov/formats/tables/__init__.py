"""Chains as people write them: matrices and lists of jumps, in tables, documents and code."""
