"""The claims of the five papers, each checked against an independent computation."""
