"""Exact input, enclosures, correct rounding, the precision loop and the limits."""
