"""Look-ups to call from your own Numba functions: `density(table.handle, T, P)` and `solve(table.handle, T, P)`."""

from fasteos_kernels.one_row import density, solve

__all__ = ["density", "solve"]
