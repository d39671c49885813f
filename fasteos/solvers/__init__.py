"""Saturation lines, flashes and starting tables. They serve any equation, and know none."""
