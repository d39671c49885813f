"""Every model by name: those that ship, those that a program registers, and those of installed packages."""

import functools
import hashlib
import inspect
import itertools
import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from fasteos.catalogue import normalise
from fasteos.errors import FasteosError, place_of
from fasteos.model import Model
from fasteos.models import MIXTURE_MODELS, MODELS

ENTRY_POINTS = "fasteos.models"
Kind = TypeVar("Kind", bound=type[Model])

_registered: dict[str, type[Model]] = {}
_plugins: dict[str, bytes] = {}  # the text that each file had when it was last run
_counter = itertools.count(1)
generation = 0  # changes whenever a name comes to mean another class


def _shipped() -> Iterator[type[Model]]:
    yield from MODELS.values()
    # Those that are written as formulas are imported only for those who use them.
    from fasteos.models import liquids, pcsaft, tait

    yield tait.Tait
    yield pcsaft.PcSaft
    yield from liquids.LIQUIDS


def is_shipped(kind: type[Model]) -> bool:
    return kind.__module__.startswith("fasteos.")


def register(kind: Kind) -> Kind:
    """Make a model's class known by its `name`, and return it. A later class of that name replaces it."""
    global generation
    if not (isinstance(kind, type) and issubclass(kind, Model)):
        raise FasteosError(f"Register a subclass of HelmholtzModel, GibbsModel or DensityModel, not {kind!r}.")
    if not isinstance(name := getattr(kind, "name", None), str) or not normalise(name):
        raise FasteosError(f'{kind.__name__} needs a name, as in name = "{kind.__name__.lower()}".')
    if normalise(name) in map(normalise, (*MIXTURE_MODELS, *(each.name for each in _shipped()))):
        raise FasteosError(f"{name!r} is the name of a model that fasteos ships. Give {kind.__name__} another.")
    if inspect.isabstract(kind):
        raise FasteosError(f"{kind.__name__} lacks {' and '.join(sorted(kind.__abstractmethods__))}.")
    if _registered.get(normalise(name)) is not kind:
        _registered[normalise(name)], generation = kind, next(_counter)
    return kind


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file that registers models, unless it is unchanged since it was last run."""
    path = os.path.abspath(path)
    try:
        text = Path(path).read_bytes()
    except OSError as error:
        raise FasteosError(f"Cannot read the plugin {path}: {error.strerror}.") from None
    if _plugins.get(path) == text:
        return
    # It is compiled from its text, as Python's own cache misses an edit within the same second.
    module, before = ModuleType(f"fasteos_plugin_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}"), generation
    module.__file__, sys.modules[module.__name__] = path, module
    try:
        exec(compile(text, path, "exec"), vars(module))
    except FasteosError:
        raise
    except Exception as error:
        raise FasteosError(f"The plugin {path} failed: {type(error).__name__}: {error}{place_of(error)}.") from error
    if generation == before:
        raise FasteosError(f"The plugin {path} registers no model. Put @fasteos.register above its class.")
    _plugins[path] = text


@functools.cache
def _register_installed() -> None:
    """Register the models of installed packages. An entry point is a class, or a module that registers some."""
    from importlib.metadata import entry_points

    before = dict(_registered)
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            if isinstance(loaded := entry.load(), type):
                register(loaded)
        except Exception as error:  # one broken package must not hide the other models
            logging.getLogger("fasteos").warning("Warning: the installed model %s failed: %r.", entry.value, error)
    _registered.update(before)  # the program's own outrank them


def each_model() -> Iterator[type[Model]]:
    """Yield the classes in the order in which a fluid's default is chosen. The later ones are imported at need."""
    yield from _shipped()
    yield from (known := list(_registered.values()))
    _register_installed()
    yield from (kind for kind in list(_registered.values()) if kind not in known)


def model_name(name: str) -> str:
    """Return a model's own spelling of its name."""
    wanted = normalise(str(name))
    for known in itertools.chain(MIXTURE_MODELS, (each.name for each in each_model())):
        if normalise(known) == wanted:
            return known
    choices = ", ".join([*(each.name for each in each_model()), *MIXTURE_MODELS])
    raise FasteosError(f"Unknown model {name!r}. Choose from: {choices}. A model of your own needs `plugin=`.")


def model_class(name: str) -> type[Model]:
    if (known := model_name(name)) in MIXTURE_MODELS:
        raise FasteosError(f"{known} is a model for mixtures, and is not taken here.")
    return next(each for each in each_model() if each.name == known)
