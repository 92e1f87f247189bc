"""What a finite chain does in the long run."""
