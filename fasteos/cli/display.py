"""How results are printed. Nothing here treats text as markup."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import click


def number(value: Any, digits: int = 3) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def print_json(content: Any) -> None:
    click.echo(json.dumps(content, indent=1, allow_nan=False))


def print_fields(fields: dict[str, Any], err: bool = False) -> None:
    width = max(map(len, fields))
    for name, value in fields.items():
        line = f"{name:<{width}}  {value}"
        if sys.stdout.isatty():
            columns = max(shutil.get_terminal_size().columns, width + 30)
            line = textwrap.fill(line, columns, subsequent_indent=" " * (width + 2), break_long_words=False)
        click.echo(line, err=err)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], numeric: Iterable[int] = ()) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for index, header in enumerate(headers):
        table.add_column(Text(header), justify="right" if index in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    # Into a pipe, each row stays on one line.
    console = Console(width=None if sys.stdout.isatty() else 1000)
    with console.capture() as capture:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in capture.get().splitlines()))


def print_columns(columns: dict[str, list[Any]], as_json: bool) -> None:
    rows = list(zip(*columns.values(), strict=True))
    if as_json:
        return print_json([dict(zip(columns, row, strict=True)) for row in rows])
    cells = ([cell if isinstance(cell, str) else number(cell, 7) for cell in row] for row in rows)
    print_table(list(columns), cells, range(len(columns)))


def describe_range(stated: dict[str, Any]) -> str:
    parts = [f"{stated['temperature_K'][0]:g} to {stated['temperature_K'][1]:g} K"] if "temperature_K" in stated else []
    if "pressure_Pa" in stated:
        parts.append(f"{stated['pressure_Pa'][0] / 1e6:g} to {stated['pressure_Pa'][1] / 1e6:g} MPa")
    return ", ".join(parts) or "none stated"


def in_flags(text: object) -> str:
    """Return a message of the library with its keywords as options: `t_col=NAME` becomes --t-col NAME."""

    def as_flag(match: re.Match[str]) -> str:
        flag = {"T": "-T", "P": "-P", "output": "-o"}.get(match[1], f"--{match[1].replace('_', '-')}")
        return flag if match[2] in ("", "True") else f"{flag} {match[2]}"

    return re.sub(r"`([a-z][a-z0-9_]+|T|P)=([^`]*)`", as_flag, str(text))
