"""Ranks models against measured densities, or against reference equations."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fasteos.comparison import contenders, samples
from fasteos.comparison.contenders import Absent, Answer, Contender
from fasteos.comparison.result import Comparison, scores
from fasteos.comparison.samples import Sample, default_grid
from fasteos.errors import FasteosError, UsageError
from fasteos.fluid import Fluid
from fasteos.loading import model_names
from fasteos.mixture import Mixture
from fasteos.model import Model
from fasteos.models.mixtures.sets import GATHERERS
from fasteos.quantities import QUANTITIES
from fasteos.runtime.arrays import Floats, flatten
from fasteos.status import Status

__all__ = ["Comparison", "compare", "default_grid"]


def _by_fluid(names: Any, size: int) -> list[tuple[str, Any]]:
    names = np.asarray(names, object).ravel().astype(str)
    if names.size != size:
        raise UsageError(f"Give one fluid, or one for each of the {size:,} rows; got {names.size:,}.")
    order = np.argsort(names, kind="stable")
    distinct, starts = np.unique(names[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(order, starts[1:]), strict=True))


def _makers(fluid: Any, columns: dict[str, Any], quantity: str, groups: Any) -> list[Callable[[], Sample]]:
    """Return a function for each fluid, which gives its rows."""
    is_one = isinstance(fluid, str | Fluid | Mixture | dict)
    molar_mass = samples.identified(fluid)[1].molar_mass if is_one else None
    columns = {
        key: QUANTITIES[key].in_si(each, molar_mass) if key in QUANTITIES else each for key, each in columns.items()
    }
    if columns["density"] is None:
        return [
            partial(samples.from_reference, each, columns["T"], columns["P"], quantity)
            for each in ([fluid] if is_one else fluid)
        ]
    if columns["T"] is None or columns["P"] is None:
        raise FasteosError("Measured densities need their temperatures and pressures.")
    if quantity != "density":
        raise UsageError(f"Measurements are of density, so the {quantity} is compared with a reference equation alone.")
    flat = dict(zip(columns, flatten(*columns.values())[0], strict=True))
    size = flat["T"].size
    if groups is not None and (groups := np.asarray(groups, object).ravel().astype(str)).size != size:
        raise UsageError(f"Give a group for each of the {size:,} rows; got {groups.size:,}.")
    parts = [(fluid, np.arange(size))] if is_one else _by_fluid(fluid, size)
    return [partial(samples.measured, name, rows, flat, groups) for name, rows in parts]


def _contender(given: Any, is_one_of_many: bool) -> Contender:
    if isinstance(given, Model):
        return contenders.loaded(given, is_one_of_many)
    return contenders.from_function(given) if callable(given) else contenders.by_name(given, is_one_of_many)


def _answers(contender: Contender, found: list[Sample], quantity: str) -> tuple[list[Any], list[str], list[str]]:
    """Return an answer or None for each fluid, why it does not apply to some, and how it failed for others."""
    answers: list[Answer | None] = [None] * len(found)
    lacks, faults = [], []
    for place, sample in enumerate(found):
        try:
            answers[place] = contender.answer(sample, quantity)
        except Absent as error:
            lacks.append(str(error))
        except Exception as error:  # a user's function can fail in any way
            faults.append(f"{contender.name} failed for {sample.fluid.name}: {type(error).__name__}: {error}")
    return answers, lacks, faults


def _entry(name: str, answers: list[Answer | None], found: list[Sample]) -> tuple[dict[str, Any], Floats]:
    """Return a contender's figures over all rows, and its deviations."""
    pairs = [
        (answer or Answer(np.nan * each.T, Status.NO_ROOT), each) for answer, each in zip(answers, found, strict=True)
    ]

    def joined(member: str) -> Any:
        return np.concatenate([np.broadcast_to(getattr(answer, member), each.T.shape) for answer, each in pairs])

    status, given = joined("status"), np.concatenate([each.value for each in found])
    deviations = np.where(status == Status.OK, joined("value") / given - 1, np.nan)
    covered, sets = np.isfinite(deviations), {each.parameter_set for each in answers if each}
    model = answers[0].model if len(found) == 1 and answers[0] else None
    figures = {"model": name, "set": sets.pop() if len(sets) == 1 else "default", **scores(deviations)}
    return figures | {
        "rows_extrapolated": int((status == Status.EXTRAPOLATED).sum()),
        "rows_wrong_phase": int(joined("is_in_wrong_phase").sum()),
        "rows_per_second": contenders.rows_per_second(model, found[0]) if model else None,
        "fluids_covered": sum(bool((each.status == Status.OK).any()) for each in answers if each),
        "fitted_percent": 100 * float(joined("is_fitted")[covered].mean()) if covered.any() else 0.0,
    }, deviations


def _add_common_rows(entries: list[tuple[dict[str, Any], Floats]]) -> None:
    """The common rows are those of the widest models: each is added, in turn, if it keeps half of them."""
    covers = [np.isfinite(deviations) for _, deviations in entries]
    common = np.logical_or.reduce(covers)
    for covered in sorted(covers, key=np.count_nonzero, reverse=True):
        common = common & covered if 2 * (common & covered).sum() >= common.sum() else common
    for (entry, deviations), covered in zip(entries, covers, strict=True):
        figures = scores(deviations[common]) if common.any() and covered[common].all() else {}
        entry.update({f"common_{key}_percent": figures.get(f"{key}_percent") for key in ("aad", "bias", "rms", "max")})
        entry["common_rows"] = int(common.sum())


def compare(
    fluid: Any,
    T: ArrayLike | None = None,
    P: ArrayLike | None = None,
    density: ArrayLike | None = None,
    *,
    models: Iterable[Any] | None = None,
    params: Iterable[Any] = (),
    fit: Iterable[str] = (),
    groups: ArrayLike | None = None,
    quantity: str = "density",
    **inputs: ArrayLike,
) -> Comparison:
    """Rank every model that has parameters, or those in `models`, with those of any parameter files in `params`.

    With `density` (kg/m3) they are held against it, and `fluid` is one fluid or a name for each row. Otherwise they
    are held against the reference equation of each fluid in a list, on a default grid unless T and P are given, and
    `quantity` can also be cp, sound_speed, vapor_pressure, liquid_density or vapor_density.

    One of `models` is a name, a loaded model, or a function of T and P. One that fails does not stop the others.
    The equations named in `fit` are fitted to each fluid, and scored on the `groups` that were left out.
    Errors are over the rows that are ok. `inputs` are those that the models have of their own.
    """
    makers = _makers(fluid, {"T": T, "P": P, "density": density, **inputs}, quantity, groups)
    against = "measurements" if density is not None else "the reference equation" + "s" * (len(makers) > 1)
    found, failures, is_one_of_many = [], [], len(makers) > 1
    for make in makers:
        try:
            sample = make()
            found += [sample] * bool(sample.T.size)
        except FasteosError as error:
            if not is_one_of_many or isinstance(error, UsageError):
                raise
            failures.append(str(error))
    if not found:
        raise FasteosError(
            " ".join([f"No row has a valid temperature, pressure and density from {against}.", *failures[:1]])
        )
    usual = GATHERERS if isinstance(found[0].subject, Mixture) else model_names()
    chosen = [name for name in usual if density is not None or name != "reference"] if models is None else models
    field = [_contender(each, is_one_of_many) for each in ([chosen] if isinstance(chosen, str) else chosen)]
    unnamed = len(field) if models is None else 0  # which are left out in silence where they do not apply
    field += [contenders.from_file(each, is_one_of_many) for each in params]
    field += [contenders.fitted(name) for name in (fit.split(",") if isinstance(fit, str) else fit)]
    entries, files, absences = [], [], []
    for place, contender in enumerate(field):
        answers, lacks, faults = _answers(contender, found, quantity)
        is_optional = place < unnamed or is_one_of_many
        absences += lacks * is_optional
        failures += faults + lacks * (not is_optional)
        if any(answers):
            entries.append(_entry(contender.name, answers, found))
            files += [path for each in answers if each and each.model for path in each.model.files]
        elif is_one_of_many and place >= unnamed:
            failures.append(f"{contender.name} applies to none of these fluids.")
    if not entries:
        advice = f"No model has parameters for {found[0].fluid.name}. "
        advice += "Give `fluid=NAME`, or `params=` with a file from `fasteos fit`."
        lacking = [each for each in absences if "no parameters" not in each]
        raise FasteosError([*failures, *lacking, advice][0])
    _add_common_rows(entries)
    entries.sort(
        key=lambda each: (not each[0]["rows_covered"], each[0]["covered_percent"] < 50, each[0]["aad_percent"] or 0)
    )
    labels = {
        name: np.concatenate([getattr(each, member) for each in found])
        for name, member in (("row", "rows"), ("region", "regions"), ("value", "value"))
    }
    labels["fluid"] = np.repeat(np.arange(len(found)), [each.T.size for each in found])
    return Comparison(
        Fluid(f"{len(found):,} fluids") if len(found) > 1 else found[0].fluid,
        against,
        np.concatenate([each.T for each in found]),
        np.concatenate([each.P for each in found]),
        [entry for entry, _ in entries],
        [deviations for _, deviations in entries],
        tuple(dict.fromkeys(files)),
        quantity,
        tuple(each.fluid for each in found),
        labels,
        tuple(failures),
    )
