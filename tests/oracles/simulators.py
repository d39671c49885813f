"""Readers of the simulators' formats, and MOOSE's interpolation, which share no code with the exports."""

import re

import numpy as np
from scipy.interpolate import CubicHermiteSpline


def read_foam(text):
    """A dictionary of dictionaries. Any other entry is its words, with each list in brackets as a list."""
    tokens = iter(re.findall(r"[(){};]|[^\s(){};]+", re.sub(r"//.*", "", text)))

    def words(token, end):
        found = []
        while token != end:
            found.append(
                words(next(tokens), ")") if token == "(" else float(token) if re.match(r"-?\d", token) else token
            )
            token = next(tokens)
        return found

    def dictionary():
        entries = {}
        while (key := next(tokens, "}")) != "}":
            entries[key] = dictionary() if (token := next(tokens)) == "{" else words(token, ";")
        return entries

    return dictionary()


def foam_axes(table):
    (low,), (high,), (pressures, temperatures, values) = table["low"], table["high"], table["values"]
    assert np.shape(values) == (pressures, temperatures)
    return [np.linspace(*each) for each in zip(low, high, np.shape(values), strict=True)], np.array(values)


def read_rgp(text):
    """The parameters, the nine tables as (T, P, values, Tsat, saturated values), and the saturation table's arrays."""
    lines = iter(text.splitlines())

    def material():
        assert re.fullmatch(r"\$\$\$\w{1,8}", next(lines)) and int(next(lines)) and next(lines) == "$$PARAM"
        return {next(lines): next(lines) for _ in range(int(next(lines)))}

    def array(count):
        values = []
        while len(values) < count:
            line = next(lines)
            assert re.fullmatch(r"(  [ -]\d\.\d{7}E[-+]\d{3}){1,5}", line), line
            values += [float(line[start : start + 17]) for start in range(0, len(line), 17)]
        assert len(values) == count
        return np.array(values)

    assert next(lines) == "$$$$HEADER"
    parameters, tables = material(), []
    assert (
        next(lines) == "$$$$DATA" and material() == parameters and [next(lines), next(lines)] == ["$$SUPER_TABLE", "9"]
    )
    for number in range(1, 10):
        title, size = next(lines), next(lines)
        assert [title, size] == [f"$TABLE_{number}", parameters[f"TABLE_{number}"]]
        nT, nP = map(int, size.split())
        tables.append((array(nT), array(nP), array(nT * nP).reshape(nP, nT), array(nP), array(nP)))
    title, size = next(lines), next(lines)
    assert [title, size] == ["$$SAT_TABLE", parameters["SAT_TABLE"]] and size.split()[1:] == ["4", "9"]
    saturation = [array(int(size.split()[0])) for _ in range(4 + 2 * 9)]
    assert next(lines, None) is None
    return parameters, tables, saturation


def read_eclipse(text):
    return {
        key: np.array(body.split(), float) for key, body in re.findall(r"([A-Z]+)\s([^/]*)/", re.sub(r"--.*", "", text))
    }


def bicubic(outer, inner, values, at_outer, at_inner):
    """Hermite patches from central differences, over the whole grid of the points given."""
    for nodes, at in ((outer, at_outer), (inner, at_inner)):
        slopes = np.gradient(values, axis=0) / np.gradient(nodes)[:, None]
        values = CubicHermiteSpline(nodes, values, slopes)(at).T
    return values
