"""Lookup tables that keep a stated error."""

from fasteos.tables.table import Table

__all__ = ["Table"]
