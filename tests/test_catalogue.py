"""Each quantity is declared once, and everything else follows from the declaration."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import exactqueue as eq
from exactqueue.catalogue import Evaluator, entries
from tests.support import ROOT, run

MM1 = {"arrival": "0.9", "service": 1, "start": 0, "state": 5, "t": 10}


@pytest.mark.parametrize("entry", entries(), ids=lambda entry: entry.name)
def test_every_example_is_answered_by_name_and_by_class(entry):
    value = eq.evaluate(entry.name, **entry.example)
    own = {p.name for p in entry.model_parameters}
    model = getattr(eq, entry.model.__name__)(**{k: v for k, v in value.params.items() if k in own})
    call = getattr(pickle.loads(pickle.dumps(model)), entry.quantity.name)
    assert str(call(**{k: v for k, v in value.params.items() if k not in own})) == str(value)
    assert entry.quantity.meaning


def test_every_export_exists():
    assert all(getattr(eq, name) for name in eq.__all__)
    assert not hasattr(eq, "nothing")


def test_the_reference_page_is_in_step():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert page == run("list", "--markdown").out, "run: exactqueue list --markdown > docs/reference.md"


def test_a_bad_row_does_not_spoil_its_neighbours():
    changes = [{}, {"state": -1}, {"state": 6}, {"t": None}, {"slots": 2}, {"state": np.int64(5)}]
    found = Evaluator().outcomes([("mm1.transient", MM1 | change) for change in changes])
    assert [isinstance(outcome, eq.InputError) for outcome in found] == [
        False,
        True,
        False,
        True,
        True,
        False,
    ]
    assert str(found[0]) == str(found[5]) != str(found[2])
    assert found[2].params["state"] == "6"


def test_values_that_python_calls_equal_are_kept_apart():
    rates = [0.1, Fraction(0.1), "0.1"]
    rows = [("mm1.stationary", {"arrival": rate, "service": 1, "state": 0}) for rate in rates]
    assert [1 - p.exact for p in Evaluator().outcomes(rows)] == [
        Fraction(1, 10),
        Fraction(0.1),
        Fraction(1, 10),
    ]
    times = [("mm1.mean", {"arrival": 1, "service": 0, "start": 0, "t": t}) for t in rates]
    assert [p.exact for p in Evaluator().outcomes(times)] == [Fraction(1, 10), Fraction(0.1), Fraction(1, 10)]
