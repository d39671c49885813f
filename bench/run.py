"""Measures fasteos beside its peers. The full run takes about 30 minutes and 8 GB of disk."""

import measure  # first, as it sets the import path

# isort: split
import arithmetic
import commands
import flashes
import formulas
import headline
import liquids
import mixtures
import saft
import solvers
import threads
import transport


def sections(quick: bool) -> dict[str, str]:
    parts = headline, solvers, flashes, mixtures, transport, formulas, liquids, saft, threads, commands, arithmetic
    return {name: text for part in parts for name, text in part.sections(quick).items()}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
