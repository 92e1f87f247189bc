"""The single server as a random walk: M/M/1, batches, catastrophes and N-policy."""
