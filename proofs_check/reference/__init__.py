"""The independent side: chains built from the models' definitions, solved on mpmath and Fraction alone.

Nothing here imports exactqueue or FLINT. Every result is exact, or an interval with a proven error.
"""
