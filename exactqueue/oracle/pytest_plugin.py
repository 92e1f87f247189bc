"""Loaded by pytest in every suite, so it imports nothing more until it is used."""

import sys
from collections.abc import Generator
from typing import Any

import pytest

_MARKER = "exactqueue_table"


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        f"{_MARKER}(file, quantity=None, rtol=None, atol=None, ulps=None, **params): run the test for each "
        "row of a table, with the arguments `params` (floats and ints) and `expected` (an approx).",
    )


def pytest_assertrepr_compare(op: str, left: object, right: object) -> list[str] | None:
    module = sys.modules.get("exactqueue.oracle.approximate")
    if module is not None and op in ("==", "!="):
        for expected, actual in ((right, left), (left, right)):
            if isinstance(expected, module.Approx):
                return list(expected.explain(actual))
    return None


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport() -> Generator[None, Any, None]:
    """A failed `assert simulated(...)` shows one line, so the whole verdict is added to its report."""
    report = (yield).get_result()
    module = sys.modules.get("exactqueue.oracle.simulation.result")
    while module is not None and module.latest_false:
        result = module.latest_false.pop()
        if report.failed and hasattr(report.longrepr, "addsection"):
            report.longrepr.addsection("exactqueue.simulated", str(result))


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    markers = list(metafunc.definition.iter_markers(_MARKER))
    if not markers:
        return
    from exactqueue.numeric.errors import ExactQueueError

    try:
        rows = [row for mark in markers for row in _rows(metafunc.definition.path, *mark.args, **mark.kwargs)]
    except (ExactQueueError, TypeError) as error:
        raise pytest.Collector.CollectError(f"{metafunc.definition.name}: {_MARKER}: {error}") from None
    metafunc.parametrize(("params", "expected"), rows)


def _rows(test_file: Any, file: str, /, quantity: str | None = None, **options: Any) -> list[Any]:
    from exactqueue import catalogue
    from exactqueue.claims.cases import open_cases
    from exactqueue.claims.native import native
    from exactqueue.claims.reading import Reading
    from exactqueue.declare.parameter import parse_given
    from exactqueue.numeric.errors import InputError
    from exactqueue.oracle.approximate import approx

    def taken(*names: str) -> dict[str, Any]:
        return {name: options.pop(name) for name in names if name in options}

    tolerance, how = (
        taken("rtol", "atol", "ulps"),
        taken("columns", "header", "across", "decimal", "encoding"),
    )
    beside, rows = test_file.parent / file, []
    if quantity is not None:
        catalogue.find(quantity)
    with open_cases(beside if beside.exists() else file, Reading(quantity, options, **how)) as cases:
        for case in cases:
            if case.error:
                raise InputError(f"{case.place}: {case.error}")
            parameters = catalogue.find(case.quantity).parameters
            values = parse_given(parameters, case.params)
            params = {p.name: native(p.kind, values[p.name], p.name) for p in parameters if p.name in values}
            expected = approx(case.quantity, **values, **tolerance, inputs="double")
            label = "-".join(f"{name}={text[:24]}" for name, text in case.params.items())
            rows.append(pytest.param(params, expected, id=label))
    return rows
