"""Estimates of work, and the choices made from them: which method, and fractions or balls."""
