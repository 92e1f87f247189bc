"""Verdicts on the results of other programs."""
