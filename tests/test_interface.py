"""What editors, help(), mypy and pickles see of the package."""

import inspect
import io
import pickle
import pickletools
import pydoc
import subprocess
import sys
from fractions import Fraction
from functools import cached_property

import pytest
from flint import fmpq

import exactqueue as eq
from exactqueue.catalogue import entries
from exactqueue.declare.kinds import RATE
from exactqueue.declare.parameter import Parameter
from exactqueue.markov.process import Process
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.quantities import MarkovModel
from tests.released import samples
from tests.support import ROOT
from tests.write_stub import STUB, stub

RELEASED = ROOT / "tests" / "released"
CALLS = """
import exactqueue as eq
from fractions import Fraction

p: eq.Certified = eq.MM1(arrival=0.9, service="1").transient(start=0, state=range(3), t=Fraction(1, 3))
eq.discretization.taboo(eq.MMC(8, 1, servers=10), start=1, state=2, t=1, slots=30)
eq.MG1(0.5, eq.laws.Erlang(2, 3)).wait_tail(t=1, digits=30).exact
eq.Chain(matrix=[[0, 1], [1, 0]]).reversed().stationary(state="up")
eq.MM1(1, 2).transient(strat=0, state=1, t=1)  # rejected
eq.MM2  # rejected
eq.MM1(arival=1, service=2)  # rejected
eq.MM1(1, 2).mean(start=0)  # rejected
eq.MM1(1, 2).mean(start=0, t=[1, 2])  # rejected
eq.Chain("0>1:1").dual_chain().mean(start=0, time=1)  # rejected
"""


def test_the_stub_is_in_step():
    assert STUB.read_text(encoding="utf-8") == stub(), "run: python tests/write_stub.py"


def test_mypy_tells_right_calls_from_wrong_ones(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "calls.py").write_text(CALLS)
    words = sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "calls.py"
    out = subprocess.run(words, capture_output=True, text=True, cwd=ROOT, check=False).stdout
    refused = {int(line.split(":")[1]) for line in out.splitlines() if "calls.py" in line and "error" in line}
    assert refused == {n for n, line in enumerate(CALLS.splitlines(), 1) if line.endswith("rejected")}, out


@pytest.mark.parametrize("entry", entries(), ids=lambda entry: entry.name)
def test_every_docstring_has_the_parameters_and_an_example_that_runs(entry):
    method = getattr(entry.model, entry.quantity.name)
    names = [p.name for p in entry.quantity.parameters]
    assert list(inspect.signature(method).parameters) == ["self", *names, "digits", "method"]
    assert all(f"    {name}: " in method.__doc__ for name in names)
    value = eval(" ".join(method.__doc__.partition("Example:")[2].split()), {"exactqueue": eq})
    assert str(value) == str(eq.evaluate(entry.name, **entry.example))


def test_help_shows_signatures():
    assert "transient(*, start: Number, state: Numbers, t: Number" in pydoc.plain(
        pydoc.render_doc(eq.MM1(1, 2).transient)
    )
    page = pydoc.plain(pydoc.render_doc(eq.MM1))
    assert (
        "MM1(arrival: Number | None = None, service: Number" in page and "mean(self, *, start: Number" in page
    )
    assert "in_order" not in page and "Quantity(" not in page


@pytest.mark.parametrize("file", ["values.pickle", "everything.pickle"])
def test_pickles_of_format_1_open_whole(file):
    kept = pickle.loads((RELEASED / file).read_bytes())
    for value, shown in kept:
        assert str(value).splitlines()[0] == shown.splitlines()[0]
        if isinstance(value, eq.Certified):
            finer = value.refined(30)
            assert finer.digits == 30 and value.lower <= finer.upper and finer.lower <= value.upper
        elif isinstance(value, eq.Approx):
            assert value == 4 / 9 and value != 0.5


def test_a_pickle_of_format_2_opens_whole():
    for (value, shown), (fresh, _) in zip(
        pickle.loads((RELEASED / "everything-2.pickle").read_bytes()), samples(), strict=True
    ):
        assert str(value).splitlines()[0] == shown.splitlines()[0]
        assert not isinstance(value, eq.Certified) or str(value.refined(30)) == str(fresh.refined(30))


def test_new_pickles_hold_only_public_names_and_plain_data():
    class Public(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("exactqueue"):
                assert module in ("exactqueue", "exactqueue.laws", "exactqueue.discretization")
                assert name in sys.modules[module].__all__
            elif not module.startswith("tblib"):  # Dask has it pickle every exception
                assert (module, name) in (("builtins", "getattr"), ("collections", "Counter"))
            return super().find_class(module, name)

    for value, shown in samples():
        data = pickle.dumps(value)
        assert "_one" not in [argument for _, argument, _ in pickletools.genops(data)]
        copy = Public(io.BytesIO(data)).load()
        assert str(copy) == shown
        assert not isinstance(value, eq.Certified) or str(copy.refined(30)) == str(value.refined(30))


def test_a_pickle_does_not_need_the_chains_file(saved):
    value = eq.Chain(saved("c.csv", ",a,b\na,-2,2\nb,3,-3\n")).stationary(state="a")
    data = pickle.dumps(value)
    saved("c.csv", "from,to,rate\n0,1,1\n")
    assert pickle.loads(data).refined(50).exact == Fraction(3, 5)


def test_a_new_model_needs_only_its_jumps_and_facts():
    class Births(Process):
        def __init__(self, rate):
            super().__init__(top=None, rise=1, fall=0, rise_rate=rate)

        def sufficient_level(self, named):
            return named

        def jumps(self, state):
            yield state + 1, self.rise_rate

        def exit_bound(self, level):
            return self.rise_rate

    class Counter(MarkovModel):
        name, parameters = "counter", (Parameter("rate", RATE, "the rate"),)

        @cached_property
        def markovian(self):
            return Markovian(Births(self.rate), None)

    assert str(Counter(fmpq(2)).transient(start=0, state=1, t=1, digits=10)) == "0.2706705665"  # 2 exp(-2)
    with pytest.raises(eq.InputError, match="no limit law"):
        Counter(2).stationary_mean()


@pytest.mark.parametrize("file", ["table.csv", "table.jsonl", "table.xlsx"])
def test_tables_of_format_1_are_certified(file):
    assert eq.check(RELEASED / file).certified == len((RELEASED / "table.jsonl").read_text().splitlines())
