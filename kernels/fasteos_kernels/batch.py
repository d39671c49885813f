"""The one signature of every kernel."""

from typing import NamedTuple

from fasteos_kernels.lanes import Pointer

ENTRY_NAME = "fasteos_kernel"


class Batch(NamedTuple):
    """A kernel's arguments, as the compiled code sees them."""

    block: Pointer  # the model's parameters
    option: int  # for solvers, the phase asked for
    rows: int
    first: Pointer  # temperature, K
    second: Pointer  # pressure in Pa for solvers, molar density in mol/m3 for derivatives
    values: Pointer  # one run of `rows` results after another
    phase: Pointer  # null, with status, if only the density is wanted
    status: Pointer
