"""Regenerates every JSON file of fasteos_data.

Usage: python data/build/build_all.py MEASUREMENTS MIXTURES TRANSPORT LIQUIDS COMPOUNDS
"""

import sys
from pathlib import Path

import benedict_sets
import compound_sets
import coolprop_fluids
import gas_sets
import kaplun_sets
import known_errors
import liquid_constants
import liquid_sets
import mism_sets
import mixture_sets
import other_fluids
import pcsaft_sets
import seed_liquids
import surface_tension
import synonyms
import transport_ranges
import transport_sets
from fasteos_data import FOLDER
from store import write_index

KEPT = ("solids.json",)  # published constants, which no script makes


def main(measurements: Path, mixtures: Path, transport: Path, working_fluids: Path, compounds: Path) -> None:
    for stale in FOLDER.rglob("*.json"):
        if stale.name not in KEPT:
            stale.unlink()
    coolprop_fluids.build()
    coolprop_fluids.write_triple_points()
    other_fluids.build()
    write_index()
    gas_sets.build(measurements)
    write_index()
    synonyms.build()
    benedict_sets.build()
    liquid_sets.build(measurements)
    mism_sets.build()
    kaplun_sets.build()
    mixture_sets.build(mixtures)
    transport_sets.build(transport)
    surface_tension.build()
    transport_ranges.build()
    known_errors.build()
    liquid_constants.build(working_fluids)
    pcsaft_sets.build(compounds)
    seed_liquids.build(compounds)
    compound_sets.build(compounds)


if __name__ == "__main__":
    if len(sys.argv) != 6 or not Path(sys.argv[1], "SOURCES.csv").exists():
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
