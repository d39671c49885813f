"""Describes the public interface as plain data, so that it can be held against a release's."""

import dataclasses
import enum
import importlib
import inspect

import click

import fasteos
from fasteos.cli import main

ELSEWHERE = (
    "tables.lookup.density",
    "tables.lookup.solve",
    "tables.lookup.flash",
    "models.mism.alkanol_set",
    "models.mixtures.model.MixtureModel",
    "batch.jobs.Options",
    "batch.jobs.StrictFailure",
    "coolprop.ExtrapolationWarning",
    "coolprop.PhaseSI",
    "coolprop.Props1SI",
    "coolprop.PropsSI",
    "coolprop.set_reference_state",
)


def resolve(path):
    module, _, name = f"fasteos.{path}".rpartition(".")
    return getattr(importlib.import_module(module), name)


def parameters(function):
    signature = inspect.signature(getattr(function, "py_func", function))
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in signature.parameters.values()
    ]


def describe(value):
    if isinstance(value, enum.EnumType):
        return {"codes": {each.name: each.value for each in value}}
    if not inspect.isclass(value):
        return {"parameters": parameters(value)} if callable(value) else {}
    if issubclass(value, Exception):
        return {}
    members = {name: member for name, member in inspect.getmembers(value) if not name.startswith("_")}
    described = {name: parameters(member) if callable(member) else [] for name, member in members.items()}
    return {"members": described} | ({"parameters": parameters(value)} if dataclasses.is_dataclass(value) else {})


def commands(command=main, name="fasteos"):
    options = {
        flag: {
            "takes_value": not each.is_flag,
            "required": each.required,
            "choices": list(getattr(each.type, "choices", [])),
        }
        for each in command.params
        if isinstance(each, click.Option)
        for flag in each.opts
    }
    found = {name: options}
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {word}")
    return found


def names():
    return {path: describe(resolve(path)) for path in (*fasteos.__all__, *ELSEWHERE)}
