"""The outcome of `check` as text, JSON, JUnit XML and HTML."""
