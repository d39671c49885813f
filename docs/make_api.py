"""Writes docs/api.md from the docstrings of the public names. Usage: python docs/make_api.py [--check]"""

import enum
import functools
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fasteos
from fasteos.released import ReleasedCalls

PAGE = Path(__file__).with_name("api.md")
HEAD = "# API reference\n\n`docs/make_api.py` writes this page from the docstrings. See also [Python](python.md)."
# What the author of an equation writes. The rest of those classes is that of every `Model`.
FOR_AUTHORS = {
    "DensityModel": ("mass_density", "setup", "flags", "values"),
    "GibbsModel": ("gibbs_energy", "setup", "flags", "values"),
    "HelmholtzModel": ("residual_energy", "max_molar_density", "values"),
}


def call(name: str, function: Any) -> str:
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name not in ("self", "cls")]
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters if each.name[0] != "_"])
    return f"`{name}{bare}`"


def declared_attributes(kind: type) -> Iterator[str]:
    """Yield each attribute of the class or its bases that has a comment starting with #: above it."""
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("fasteos"):
            for text, name in re.findall(r"^ +#: (.*)\n +(\w+)", inspect.getsource(base), re.MULTILINE):
                yield f"- `{name}`. {text}"


def members(kind: type) -> Iterator[str]:
    inherited = {name for base in kind.__mro__[1:] if base is not ReleasedCalls for name in vars(base)}
    own = (
        name
        for name in vars(kind)
        if name[0] != "_" and (kind is fasteos.Model or name not in inherited or name == "build")
    )
    for name in FOR_AUTHORS.get(kind.__name__, own):
        member = getattr(kind, name)
        is_value = isinstance(member, property | functools.cached_property)
        if (is_value or inspect.isroutine(member)) and (text := inspect.getdoc(member)):
            yield f"- {f'`{name}`' if is_value else call(name, member)}. {' '.join(text.split())}"


def section(name: str) -> str:
    thing = getattr(fasteos, name)
    if not thing.__doc__ or thing.__doc__.startswith(f"{name}("):
        sys.exit(f"fasteos.{name} has no docstring.")
    parts = [f"## {name}", call(name, thing) if inspect.isfunction(thing) else "", inspect.cleandoc(thing.__doc__)]
    if isinstance(thing, enum.EnumType):
        parts.append("Its members are " + ", ".join(f"`{each}`" for each in thing.__members__) + ".")
    elif isinstance(thing, type):
        parts.append("\n".join([*declared_attributes(thing), *members(thing)]))
    return "\n\n".join(filter(None, parts))


if __name__ == "__main__":
    page = "\n\n".join([HEAD, *(section(name) for name in fasteos.__all__ if name[0] != "_")]) + "\n"
    if "--check" not in sys.argv:
        PAGE.write_text(page, encoding="utf-8")
    elif PAGE.read_text(encoding="utf-8") != page:
        sys.exit("docs/api.md is out of date. Run python docs/make_api.py.")
