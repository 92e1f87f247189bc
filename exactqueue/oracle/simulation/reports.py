"""The verdict on a simulation as JSON and as JUnit XML."""

import dataclasses
import json
import math

from exactqueue.oracle.reports.machine import JSON_FORMAT, testcase
from exactqueue.oracle.simulation.result import SimulationResult, conclusion, failure, title


def as_json(result: SimulationResult) -> str:
    record = dataclasses.asdict(result)
    del record["wait_laws"]
    detectable = result.detectable if result.detectable < math.inf else None
    head = {"format": JSON_FORMAT, "status": result.status, "verdict": result.verdict}
    return json.dumps(head | {"conclusion": conclusion(result), "detectable": detectable} | record)


def as_junit(result: SimulationResult) -> str:
    """A build must not pass without a verdict, so the lack of one is an error."""
    cases: list[tuple[str, str | None, str]] = [
        (broken["rule"], "failure", f"{broken['record']} {broken['what']}") for broken in result.broken
    ]
    cases += [
        (title(test), None if test["is_consistent"] else "failure", failure(test)) for test in result.tests
    ]
    cases += [(each["what"], "skipped", f"not judged: {each['why']}") for each in result.not_judged]
    cases += [(each["what"], "skipped", f"not read, since {each['why']}") for each in result.not_read]
    cases += [("verdict", "error", conclusion(result))] * (result.status > 1)
    tags = [tag for _, tag, _ in cases]
    counts = f'tests="{len(cases)}" failures="{tags.count("failure")}" errors="{tags.count("error")}"'
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<testsuites {counts}>\n'
        f'<testsuite name="exactqueue simulated" {counts} skipped="{tags.count("skipped")}">\n'
        f"{''.join(testcase(result.model, *case) for case in cases)}</testsuite>\n</testsuites>\n"
    )
