"""A kernel that is made from a traced formula. Its numbers are in its block, so its code depends on its form alone."""

import hashlib

from fasteos_kernels.instructions import Instruction
from fasteos_kernels.kernel import Kernel


class Formula(Kernel):
    """`batch.block` holds k and m for each instruction, and `batch.second` the address of each column.

    With `is_packed`, it works on one pack for another kernel. Its first input is then at `batch.first`, its others
    follow one another from `batch.second`, and its results from `batch.values`.
    """

    is_announced = False  # as it compiles in a moment

    def __init__(self, instructions: tuple[Instruction, ...], is_packed: bool) -> None:
        self.instructions, self.is_packed = instructions, is_packed
        listing = repr([is_packed, *((int(operation), *rest) for operation, *rest in instructions)])
        self.name = self.key = f"formula.{hashlib.sha256(listing.encode()).hexdigest()[:32]}"
        self._native = None

    def object_code(self) -> bytes:
        from fasteos_kernels.toolchain.emitter import object_code

        return object_code(self.instructions, self.is_packed)
