"""`run` and `grid`: the commands of those names, for Python. Each option is a keyword."""

import os
import time
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fasteos.batch import manifest
from fasteos.batch.defaults import CHUNK_ROWS, COMPRESSIONS, WORKER_WAIT
from fasteos.batch.earlier import check_earlier_results
from fasteos.batch.job import Job
from fasteos.batch.parts import FolderOutput, on_threads, run_to_folder
from fasteos.batch.pipeline import prepare, run_to_file
from fasteos.batch.preview import preview
from fasteos.batch.progress import Progress, Watcher
from fasteos.batch.recipe import Recipe
from fasteos.batch.request import Request
from fasteos.batch.states import FluidByRow, OneFluid
from fasteos.batch.summary import Counts, Summary
from fasteos.calculation import Calculation
from fasteos.errors import FasteosError, UsageError
from fasteos.io.axes import parse_axis
from fasteos.io.barometer import constant_barometer, is_gauge
from fasteos.io.doubts import lists_both_phases
from fasteos.io.frames import Added
from fasteos.io.grid import grid_source
from fasteos.io.options import BAROMETER, Assignments, ReadOptions, wanted_columns
from fasteos.io.output import FileOutput
from fasteos.io.own_inputs import OwnInputs, is_among
from fasteos.io.source import Source
from fasteos.model import Model
from fasteos.model_options import ModelOptions
from fasteos.properties import spelled
from fasteos.quantities import QUANTITIES, STATE_VARIABLES, Quantity, assignments, find_quantity
from fasteos.registry import load_plugin
from fasteos.runtime.forks import check_polars
from fasteos.runtime.guard import Name, protect
from fasteos.runtime.threads import thread_count
from fasteos.status import Phase, Status


class StrictFailure(FasteosError):
    """The output is complete, but some rows are not ok. `summary` is the job's."""

    def __init__(self, summary: Summary) -> None:
        flagged = summary.rows - summary.counts["ok"]
        super().__init__(
            f"{flagged:,} of {summary.rows:,} rows are not ok, and `strict=True` was given. The output is complete."
        )
        self.summary = summary


@dataclass
class Options(ModelOptions):
    """What `run` and `grid` both take. docs/commands.md describes each."""

    output: Any
    _: KW_ONLY
    fluid: Any = None
    model: Any = None
    params: Any = None
    table: Any = None
    plugin: Any = None  # the paths of files that register models
    calculator: Calculation | None = None  # instead of all those above
    props: Iterable[str] | str | None = None
    phase: Any = "stable"
    out_unit: Assignments = None
    prefix: str = ""
    compression: str = "snappy"
    chunk_rows: int = CHUNK_ROWS
    threads: int | None = None
    resume: bool = False
    overwrite: bool = False
    scheduler: str | None = None
    worker_wait: float = WORKER_WAIT
    strict: bool = False
    quiet: bool = False  # Python prints no summary either way
    progress: Watcher | None = None

    def __post_init__(self) -> None:
        check_polars()
        for path in [self.plugin] if isinstance(self.plugin, str | os.PathLike) else self.plugin or ():
            load_plugin(path)
        if isinstance(self.calculator, Model) and self.model is None:  # a loaded model, under its other name
            self.model, self.calculator = self.calculator, None
        elif self.calculator is not None and not isinstance(self.calculator, Calculation):
            raise UsageError("`calculator` is a fasteos.Calculation. Give a loaded model as `model`.")
        self.started, self.output = time.perf_counter(), os.fspath(self.output)
        self.is_folder = self.output.endswith(("/", os.sep)) or os.path.isdir(self.output)
        self.tracker = Progress(self.progress)
        if not self.is_folder and (self.resume or self.scheduler):
            raise UsageError("`resume=True` and `scheduler=` need a folder as output, as in `output=out/`")
        if self.resume and self.overwrite:
            raise UsageError("Give `resume=True` or `overwrite=True`, not both.")
        if self.compression not in COMPRESSIONS:
            raise UsageError(f"Unknown compression {self.compression!r}. Choose from: {', '.join(COMPRESSIONS)}.")
        if not isinstance(self.chunk_rows, int) or self.chunk_rows < 1:
            raise UsageError(f"chunk_rows must be a whole number, 1 or more, not {self.chunk_rows!r}.")

    @property
    def folder(self) -> FolderOutput:
        return FolderOutput(Path(self.output), self.compression, self.resume, self.overwrite)

    def recipe(self, fluid_by_row: bool = False, composition: bool = False) -> Recipe:
        recipe = Recipe(self.fluid, self.model, self.params, self.table, **self.model_options())
        return recipe if self.calculator else recipe.check(fluid_by_row, composition)

    @cached_property
    def loaded(self) -> Model:
        """The one model of a job that has one."""
        return self.recipe().load()

    def job(
        self, given: Any, fluid_column: str | None = None, composition: bool = False, unit: dict[str, str] | None = None
    ) -> Job:
        """Refuses an unknown fluid, model, property or unit before any file is touched."""
        recipe = self.recipe(bool(fluid_column), composition)
        if (calculation := self.calculator) is None:
            request = Request.of(self.props, self.phase, given, None if fluid_column or composition else self.loaded)
            recipe = recipe.from_anywhere() if self.scheduler else recipe
            if composition:
                from fasteos.batch.by_composition import CompositionByRow

                calculation = CompositionByRow(recipe, request, unit or {})
            else:
                calculation = FluidByRow(recipe, request, fluid_column) if fluid_column else OneFluid(recipe, request)
        elif (
            not isinstance(calculation, Calculation) or recipe != Recipe() or self.props or fluid_column or composition
        ):
            raise UsageError(
                "`calculator` is a fasteos.Calculation, and takes the place of the fluid, model and props."
            )
        protect(calculation.files, [self.output])
        return Job(calculation, Added.of(calculation, self.prefix, self.out_unit))

    def _write(self, job: Job, source: Source, file: FileOutput) -> int:
        threads = thread_count(self.threads)
        if not self.is_folder:
            run_to_file(job, source, file, threads, self.chunk_rows, self.tracker)
            return 0
        if self.scheduler:
            from fasteos.batch.cluster import on_cluster

            executor = on_cluster(self.scheduler, threads, self.worker_wait)
        else:
            prepare(job)
            executor = on_threads(threads)
        return run_to_folder(job, source, self.folder, executor, self.chunk_rows, self.tracker, not self.scheduler)

    def execute(self, job: Job, source: Source, file: FileOutput, files: list[str], dry_run: bool = False) -> Summary:
        readers, tracker = [each.reader for each in source.inputs], self.tracker
        job.check(source)
        tracker.tell(source.notes)
        extents = [each.extent for each in readers]
        tracker.extent = None if None in extents else sum(filter(None, extents))
        first_rows = preview(job, source, tracker) if dry_run else None
        reused = 0 if dry_run else self._write(job, source, file)
        constants = {
            find_quantity(name, (*job.calculation.inputs, BAROMETER)): value
            for name, value in source.inputs[0].constants.items()
        }
        of_files = list(dict.fromkeys(remark for each in readers for remark in each.remarks))
        summary = Summary(
            self.output,
            tracker.total.rows,
            Counts({Status(code).name.lower(): count for code, count in enumerate(tracker.total.counts) if count}),
            dict(tracker.total.reasons.most_common()),
            list(tracker.notes),
            files,
            time.perf_counter() - self.started,
            reused,
            job.calculation.subject,
            [each.describe() for each in source.columns]
            + [
                f"{each.label} {value:.10g} {each.unit.symbol}".strip() + " in every row"
                for each, value in constants.items()
            ],
            [*job.calculation.remarks, *tracker.total.remarks, *of_files[:5]],
            dict(sorted(tracker.total.phases.items(), key=lambda item: Phase[item[0].upper()])),
            source.reading,
            first_rows,
        )
        if self.strict and summary.counts["ok"] < summary.rows:
            raise StrictFailure(summary)
        return summary


def _by_quantity(among: Iterable[Quantity] | None, more: Assignments, option: str, **named: Any) -> dict[Quantity, Any]:
    pairs = [*((name, value) for name, value in named.items() if value is not None), *assignments(more, option).items()]
    found = {find_quantity(name, among): value for name, value in pairs}
    if len(found) < len(pairs):
        raise UsageError("A quantity is given twice.")
    return found


def _usage(parse: Any, *arguments: Any) -> Any:
    try:
        return parse(*arguments)
    except FasteosError as error:
        raise UsageError(str(error)) from None


def run(
    inputs: Name | Iterable[Name],
    output: Name | None = None,
    *,
    given: Iterable[str] | str | None = None,
    T: Any = None,
    P: Any = None,
    set: Assignments = None,
    col: Assignments = None,
    unit: Assignments = None,
    t_col: str | None = None,
    p_col: str | None = None,
    t_unit: str | None = None,
    p_unit: str | None = None,
    fluid_col: str | None = None,
    composition: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    block: int | None = None,
    typed: bool = False,
    same_dialect: bool = False,
    barometer: Any = None,
    dry_run: bool = False,
    no_guess: bool = False,
    **options: Any,
) -> Summary:
    """Add density, phase and status to every row of the inputs: files, globs or folders.

    `given` names the two quantities that fix a state, if they are not T and P. `T`, `P` and `set` give a
    constant for a column that the files lack, in SI or as text such as "1atm".
    With `composition`, each row's gas analysis is read too.
    `barometer` is the pressure that gauge pressures are over, or the header of its column.
    `col`, `unit` and `out_unit` map quantities to text. `options` are the fields of `Options`.

    A `dry_run` writes nothing, and needs no output: its summary has the `reading` of the files, and a `preview` of
    the first rows. With `no_guess`, whatever is neither given nor spelt out in a file is refused.
    """
    if output is None and not dry_run:
        raise UsageError("Give an output, as in `output=out.csv`. Only a dry run needs none.")
    shared = Options("-" if output is None else output, **options)
    col, unit = assignments(col, "`col=`"), assignments(unit, "`unit=`")
    fluid_column = fluid_col or (None if shared.calculator else col.get("fluid"))
    of_analysis = {
        key: unit.pop(key) for key in list(unit) if composition and not is_among(key, (*STATE_VARIABLES, BAROMETER))
    }
    state, own = assignments(set, "`set=`"), None
    if not shared.calculator:  # any other constant is the model's own
        shared.set = {key: state.pop(key) for key in list(state) if not is_among(key, STATE_VARIABLES)}
    if not (shared.calculator or fluid_column or composition) and shared.loaded.input_quantities != STATE_VARIABLES:
        mentioned = [*col, *unit, *state, *["T"] * any(each is not None for each in (T, t_col, t_unit))]
        own = OwnInputs(shared.loaded, given, mentioned, spelled(shared.props))
    job = shared.job(own.provisional if own else given, fluid_column, composition, of_analysis)
    by_row: Any = job.calculation if composition else None
    calculation, file = job.calculation, FileOutput(shared.output, shared.compression, same_dialect)
    values = _by_quantity(calculation.inputs, state, "`set=`", T=T, P=P)
    constants = {quantity: _usage(quantity.parse, value, calculation.molar_mass) for quantity, value in values.items()}
    if len(constants) == len(calculation.inputs) and not composition:
        raise UsageError("Every input is a constant, so the file would add nothing. Use `fasteos point`.")
    read = [each for each in calculation.inputs if each not in constants]
    read = [each for each in read if not own or each.name in own.named]
    if barometer is not None:
        if QUANTITIES["P"] not in read and not is_gauge(values.get(QUANTITIES["P"])):
            raise UsageError("`barometer=` is for gauge pressures, and this job has none.")
        if (constant := constant_barometer(barometer)) is not None:
            constants[BAROMETER] = constant
        else:
            read.insert(0, BAROMETER)
            col[BAROMETER.name] = barometer
    flags = {"t_col": t_col, "p_col": p_col, "t_unit": t_unit, "p_unit": p_unit, "fluid_col": fluid_col}
    wanted = wanted_columns(read, col, unit, flags)
    target = "typed" if shared.is_folder else file.target
    # One file's metadata can hold a pandas index. A folder that was begun without a column for it stays so.
    index = "metadata" if target == "typed" and not shared.is_folder else "column"
    read_options = ReadOptions(wanted, encoding, decimal, sheet, block, target)
    source = Source.open(
        [os.fspath(each) for each in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)],
        read_options,
        constants=constants,
        output=shared.output,
        added=tuple(job.added.labels),
        index="nowhere" if shared.is_folder and shared.folder.continues_unstamped() else index,
        typed=typed,
        opened=shared.tracker.opened,
        more=own.columns if own else by_row and by_row.finder.columns,
    )
    if own:
        job = shared.job(own.in_source(source))
    if no_guess:
        source.reading.refuse_guesses()
    if by_row:
        by_row.adopt(source)
    files = [each.reader.origin for each in source.inputs]
    manifest.refuse_unfinished(files)
    if (shared.resume or shared.scheduler) and not all(each.reader.repeatable for each in source.inputs):
        raise FasteosError("`resume=True` and `scheduler=` need files to read again, not a pipe. Save the input first.")
    for each in source.inputs:
        each.in_mass_units(calculation.molar_mass)
    if isinstance(calculation, FluidByRow):
        calculation.column = source.inputs[0].columns[-1].name  # as the file spells it
    check_earlier_results(job, source, read_options)
    if lists_both_phases(source.schema.names) and shared.phase == "stable":
        source.inputs[0].reader.remarks += (
            "The file has columns for both phases. For saturated states, give `phase=`.",
        )
    return shared.execute(job, source, file, files, dry_run)


def grid(output: Name, *, T: Any = None, P: Any = None, axis: Assignments = None, **options: Any) -> Summary:
    """Solve every combination of the axes: T, P, and then those of `axis`. The last varies fastest.

    An axis is text such as "1bar:90bar:100:log" or "280,300,350", or numbers in SI.
    """
    shared = Options(output, **options)
    among = shared.calculator.inputs if shared.calculator else shared.loaded.input_quantities
    texts = _by_quantity(among, axis, "`axis=`", T=T, P=P)
    if len(texts) < (len(among) if shared.calculator else 2):
        raise UsageError("Give an axis for each input, as in `T=220:600:20` `P=1bar:500bar:10`.")
    job = shared.job([each.name for each in texts])
    axes = {each: _usage(parse_axis, each, text, None, job.calculation.molar_mass) for each, text in texts.items()}
    file = FileOutput(shared.output, shared.compression)
    return shared.execute(job, grid_source(axes, "typed" if shared.is_folder else file.target), file, [])
