"""Look-ups to call from your own Numba functions, each with a table's `.handle` first.

`density(handle, T, P)` and `solve(handle, T, P)` are for a table over (T, P), and `flash(handle, P, enthalpy)` or
`flash(handle, density, internal_energy)` for the others.
"""

from fasteos_kernels.one_row import density, flash, solve

__all__ = ["density", "flash", "solve"]
