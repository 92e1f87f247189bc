"""The reference values of tests/cases/laws.jsonl."""

import pytest

import exactqueue as eq
from tests.support import ROOT, assert_case, assert_holds, cases


@pytest.mark.parametrize(
    "case", cases("laws"), ids=lambda case: " ".join([case["quantity"], *case["params"].values()])
)
def test_reference_cases(case, monkeypatch):
    monkeypatch.chdir(ROOT / "tests" / "cases")
    is_dear = case["quantity"].endswith(("tail", "cdf", "quantile")) and "pareto" not in case["params"]["law"]
    if case["value"] == "inf":
        assert eq.evaluate(case["quantity"], **case["params"]).is_infinite
    elif digits := case.get("digits", 16 if is_dear and "sample" not in case["params"]["law"] else 0):
        assert_holds(eq.evaluate(case["quantity"], **case["params"], digits=digits), case["value"], digits)
    else:
        assert_case(case)
