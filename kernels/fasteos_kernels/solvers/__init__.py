"""Solvers, each written once over any equation's Helmholtz energy."""
