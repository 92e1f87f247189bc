"""`simulated`: whether what a simulator wrote is consistent with a model."""

from collections.abc import Mapping, Sequence
from typing import Any

from exactqueue.claims.reading import Reading
from exactqueue.files.documents import open_document
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rational, rough
from exactqueue.oracle.checking.files import tables_in
from exactqueue.oracle.simulation.evidence import Trial, adjusted
from exactqueue.oracle.simulation.options import Options
from exactqueue.oracle.simulation.records.files import has_records, tables
from exactqueue.oracle.simulation.records.headings import are_records
from exactqueue.oracle.simulation.records.judging import judge_records
from exactqueue.oracle.simulation.records.runs import is_model_given
from exactqueue.oracle.simulation.result import SimulationResult
from exactqueue.oracle.simulation.summaries.judging import Judge
from exactqueue.oracle.simulation.summaries.reading import Estimated, read_estimates
from exactqueue.oracle.simulation.tables import Table, sources

__all__ = ["SimulationResult", "simulated"]


def simulated(
    data: Any,
    model: str,
    /,
    *,
    alpha: object = 0.001,
    warmup: object = None,
    run_length: object = None,
    replications: object = None,
    spread: str | None = None,
    unit: str | None = None,
    order: Sequence[object] = (),
    independent: bool = False,
    columns: Mapping[str, str] | None = None,
    header: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    strict: bool = False,
    **params: object,
) -> SimulationResult:
    """Judge a simulation, as in `assert simulated(records, "mmc", arrival=2.4, service=1, servers=3)`.

    `data` has a record for each customer, a row for each replication, or means with their spread. It is a
    file, a frame, a dict of arrays, an array with `header`, a list of records such as Ciw's, or a list of
    those. A right simulator fails with a chance of about `alpha` at most. The options are the command's.
    """
    if not isinstance(model, str):
        raise InputError(f"The model must be a name such as 'mmc', not {quoted(model)}.")
    reading = Reading(model, params, header=tuple(header), decimal=decimal, encoding=encoding)
    rate, names = rough(rational(alpha, "alpha")), order.split(",") if isinstance(order, str) else order
    options = Options(
        reading, rate, columns or {}, warmup, run_length, replications, spread, unit, names, independent
    )
    result = SimulationResult(options.subject.name, rate, strict)
    records, estimates = _read(data, options, result)
    trials: list[Trial] = judge_records(records, options, result) if records else []
    judge, first = Judge(estimates, options, result), len(trials)
    trials += judge.trials() if estimates else []
    result.tests = adjusted(trials, rate)
    for sample, test in zip(judge.tested, result.tests[first:], strict=False):
        if not test["is_consistent"]:
            _explain(sample.first, test["method"], sample.mean < float(test["true_value"] or 0), result)
    result.notes = list(dict.fromkeys(result.notes))
    return result


def _read(data: Any, options: Options, result: SimulationResult) -> tuple[list[Table], list[Estimated]]:
    records, estimates, is_given = list[Table](), list[Estimated](), is_model_given(options)
    for source in sources(data, options.reading.header):
        if isinstance(source, Table):
            if are_records(source.names, options, is_given):
                records.append(source)
            else:
                estimates += read_estimates(source.document(), options, result)
            continue
        for path in tables_in([source]):
            with open_document(path, options.reading.encoding) as document:
                if has_records(document, options, is_given):
                    records += tables(document, options, result.not_read)
                else:
                    estimates += read_estimates(document, options, result)
    return records, estimates


def _explain(failed: Estimated, method: str, is_low: bool, result: SimulationResult) -> None:
    if failed.case.doubt is not None:  # a guess about the file never leads to a verdict
        raise InputError(f"{failed.case.place}: {failed.case.doubt}")
    if is_low and method == "shrunk t" and result.model != "schedule":
        advice = "give run_length, or lengthen" if failed.run_length is None else "lengthen"
        result.notes.append(f"a low mean may come of starting empty: {advice} the runs and their warm-up")
