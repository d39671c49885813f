"""Correlations of viscosity and thermal conductivity: CoolProp's, with their formulas translated into trees."""

import ast
import json
import re
from pathlib import Path
from typing import Any

from CoolProp import CoolProp as coolprop

from coolprop_fluids import citation
from fasteos import catalogue
from fasteos_data import FOLDER
from store import write

OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
WITHHELD = {
    (
        "n-Pentane",
        "viscosity",
    ): "its correlation in CoolProp 8.1 gives about half of the true value near the critical point"
}
# CoolProp lists these too, behind its first choice, and they lie closer to other compilations.
PREFERRED = {("R22", "viscosity"): 1}


def _tree(node: ast.expr, known: dict[str, Any], arrays: dict[str, list[float]]) -> Any:
    """A number, a name, or a list of an operation and its operands. Constants are put in, and sums written out."""
    match node:
        case ast.Constant(value=value):
            return value
        case ast.Name(id=name):
            return known.get(name, name)
        case ast.Subscript(value=ast.Name(id=name), slice=ast.Name(id=index)):
            return arrays[name][known[index]]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return ["*", -1, _tree(operand, known, arrays)]
        case ast.BinOp(left=left, op=operator, right=right):
            return [OPERATORS[type(operator)], _tree(left, known, arrays), _tree(right, known, arrays)]
        case ast.Call(func=ast.Name(id="sum"), args=[ast.Name(id=index), term]):
            (count,) = {
                len(arrays[each.id]) for each in ast.walk(term) if isinstance(each, ast.Name) and each.id in arrays
            }
            return ["+", *(_tree(term, known | {index: i}, arrays) for i in range(count))]
        case ast.Call(func=ast.Name(id="ln" | "exp" | "sqrt" | "sin" as name), args=[argument]):
            return [name, _tree(argument, known, arrays)]
    raise ValueError(f"cannot translate {ast.unparse(node)}")


def _expression(part: dict[str, Any]) -> dict[str, Any]:
    """The formula is only parsed. With ** for ^, its grammar is a part of Python's."""
    text = re.sub(r"sum\((\w):", r"sum(\1,", part["formula"].replace("^", "**"))
    lines = [re.fullmatch(r"(?:let (\w+) =)? *(.*)", line.strip()).groups() for line in text.splitlines()]
    steps = {
        name or "value": _tree(ast.parse(code, mode="eval").body, part["constants"], part.get("arrays", {}))
        for name, code in lines
    }
    return {"form": "expression", "steps": [[name, tree] for name, tree in steps.items()]}


def _cleaned(part: dict[str, Any]) -> dict[str, Any]:
    if part.get("type") == "expression":
        return _expression(part)
    kept = {key: value for key, value in part.items() if not re.search("note|units|BibTeX|hardcoded|q_D", key)}
    return {
        "form" if key == "type" else key: _cleaned(value) if isinstance(value, dict) else value
        for key, value in kept.items()
    }


def _critical_point(name: str) -> list[float]:
    state = coolprop.AbstractState("HEOS", name)
    return [state.T_critical(), state.rhomolar_critical()]


def _correlation(name: str, kind: str, entry: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    own = more[kind].get(name, {})
    source = own["source"] if "whole" in own else citation(entry["BibTeX"])
    found = (
        _cleaned(own["whole"])
        if "whole" in own
        else _cleaned(entry) | {key: each for key, each in own.items() if key != "source"}
    )
    found = {key: each for key, each in found.items() if each != {}}
    found.setdefault("form", "parts")
    if found["form"] == "ECS":
        reference = catalogue.find(found["reference_fluid"]).name
        found |= {"reference_fluid": reference, "critical_points": [_critical_point(name), _critical_point(reference)]}
        found |= {"critical": {"form": "simplified_Olchowy_Sengers"}} if kind == "conductivity" else {}
    if found.get("critical", {}).get("form") == "simplified_Olchowy_Sengers":
        found["critical"] = more["olchowy_sengers_defaults"] | found["critical"]
    if found["form"] == "Chung":
        found["E"] = more["chung_viscosity"]
    return {"source": source} | found | ({"withheld": WITHHELD[name, kind]} if (name, kind) in WITHHELD else {})


def build(coefficients: Path) -> None:
    """`coefficients` has the parts that CoolProp keeps outside its fluid files."""
    more = json.loads(coefficients.read_bytes())
    for name in coolprop.get_global_param_string("fluids_list").split(","):
        stored = json.loads(coolprop.get_fluid_param_string(name, "JSON"))[0]
        entries = {
            kind: each[PREFERRED.get((name, kind), 0)] if isinstance(each, list) else each
            for kind, each in stored.get("TRANSPORT", {}).items()
        }
        if content := {
            kind: _correlation(name, kind, entries[kind], more)
            for kind in ("viscosity", "conductivity")
            if kind in entries
        }:
            if content.get("conductivity", {}).get("form") == "methane_conductivity":
                content["conductivity"]["vapor"] = {
                    key: stored["ANCILLARIES"]["rhoV"][key] for key in ("T_r", "reducing_value", "n", "t")
                }
            reducing = coolprop.AbstractState("HEOS", name).keyed_output(coolprop.iP_reducing)
            write(FOLDER / "transport" / catalogue.file_name(name), {"reducing_pressure_Pa": reducing} | content)
