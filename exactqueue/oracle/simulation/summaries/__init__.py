"""Replications, and means with their spread."""
