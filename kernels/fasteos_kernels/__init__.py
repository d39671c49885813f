"""The compiled core of fasteos: arrays in, arrays out.

Importing this package does not import Numba. That happens only when a kernel is missing from the disk cache.
"""
