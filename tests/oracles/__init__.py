"""Slow, obvious twins of the solvers, and outside references."""
