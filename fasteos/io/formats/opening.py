"""Tells a file's format by its content. The name only decides whose error a damaged file gets."""

import re
from pathlib import Path

from fasteos.errors import FasteosError
from fasteos.io.options import ReadOptions
from fasteos.io.reader import Reader

# Formats that are not read, by their first bytes, and what to do instead.
FOREIGN = {
    b"\x89HDF": "HDF5 or NetCDF. Open it with xarray and pass its arrays to fasteos in Python, or export it as CSV",
    b"CDF\x01": "NetCDF. Open it with xarray and pass its arrays to fasteos in Python, or export it as CSV",
    b"CDF\x02": "NetCDF. Open it with xarray and pass its arrays to fasteos in Python, or export it as CSV",
    b"GRIB": "GRIB. Open it with xarray and pass its arrays to fasteos in Python",
    b"TDSm": "a LabVIEW TDMS file. Export it as CSV",
    b"MATLAB": "a MATLAB file. Export it as CSV",
    b"MDF  ": "an ASAM MDF file. Export it as CSV",
    b'"TOB': "a Campbell Scientific binary table. Convert it to TOA5",
    b"SQLite format": "an SQLite database. Export its table as CSV",
    b"\x93NUMPY": "a NumPy file. Load it and pass its arrays to fasteos in Python",
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as xlsx, without a password",
    b"%PDF": "a PDF document. Export its table as CSV",
}


def open_reader(path: str, options: ReadOptions) -> Reader:
    start, suffix = b"", Path(path).suffix.lower()
    if path != "-" and Path(path).is_file():
        try:
            with open(path, "rb") as file:
                start = file.read(256)
        except OSError as error:
            raise FasteosError(f"Cannot read {path}: {error.strerror}.") from None
    if foreign := next((advice for mark, advice in FOREIGN.items() if start.startswith(mark)), None):
        raise FasteosError(f"{path} is not a table that fasteos reads: it is {foreign}.")
    # Each reader is imported only when it is needed, as some of them are slow to import.
    if start.startswith(b"PAR1") or suffix in (".parquet", ".pq"):
        from fasteos.io.formats.parquet_reader import ParquetReader

        return ParquetReader(path)
    if start.startswith((b"ARROW1", b"\xff\xff\xff\xff")) or suffix in (".arrow", ".arrows", ".feather", ".ipc"):
        from fasteos.io.formats.arrow import ArrowReader

        return ArrowReader(path)
    if start.startswith(b"PK\x03\x04") or suffix == ".xlsx":
        from fasteos.io.formats.workbook_reader import WorkbookReader

        return WorkbookReader(path, options)
    first = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if suffix in (".xml", ".json") or re.match(rb'<\?xml|<DataReport|\{\s*"', first):
        from fasteos.io.formats.archives import read_ilthermo, read_thermoml

        return read_thermoml(path, options) if suffix == ".xml" or first.startswith(b"<") else read_ilthermo(path)
    from fasteos.io.formats.text import TextReader

    return TextReader(path, options)
