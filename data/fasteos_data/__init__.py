"""Fluid constants and parameter sets, as JSON. The scripts in data/build/ regenerate every file."""

from pathlib import Path

FOLDER = Path(__file__).parent
