"""The search for an input at which an implementation is wrong."""
