"""Judging a simulator. The verdict is statistical, so these modules work in doubles."""
