"""Kendall's notation and the usual symbols, wherever a name goes. Expected values are textbook formulas."""

import pickle
import re
import shlex
from fractions import Fraction as F

import pytest

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.cli import main
from tests.support import ROOT, run

NOTATIONS = """M/M/1 M/M/c M/M/c/K/N+M M/D/1/K M/D/c M/G/c/K M/H3/1 M/Ek/c D/M/1 GI/M/c H2/E2/2 G/G/c MAP/PH/1
Ek/Ek/1 M^X/M/1 M/M^Y/1"""
ERLANG_B = F(2, 5)  # two servers and two erlangs: 2 / (1 + 2 + 2)


@pytest.mark.parametrize(
    ("name", "params", "truth"),
    [
        ("M/M/1.L", {"lam": 1, "mu": 3}, F(1, 2)),
        ("M/M/2/5.blocking", {"lambda": 2, "mu": 1}, F(2, 11)),  # weights 1, 2, 2, 2, 2, 2
        ("m/m/c/k.Pb", {"λ": 2, "μ": 1, "c": 2, "K": 5}, F(2, 11)),
        ("M/M/c/c.blocking", {"load": 2, "c": 2}, ERLANG_B),
        ("M/M/n/n.blocking", {"A": 2, "n": 2}, ERLANG_B),
        ("M/M/2/2/inf/FCFS.loss", {"load": 2, "servers": 2, "capacity": "servers"}, ERLANG_B),
        ("M/M/1//2.P0", {"lam": 1, "mu": 1}, F(1, 5)),  # weights 1, 2, 2
        ("M/M/1/K/K.blocking", {"lam": 1, "mu": 1, "K": 2}, F(2, 5)),
        ("M/M/∞.response_time", {"arrival_rate": 5, "mean_service_time": 3}, 3),
        ("M/M/1/2+M.P0", {"lam": 1, "mu": 1, "theta": 1}, F(2, 5)),  # weights 1, 1, 1/2
        ("M/D/1.Wq", {"lam": 1, "mu": 2}, F(1, 4)),  # Pollaczek and Khinchine, here and below
        ("M/D/1.Lq", {"rho": "80%"}, F(8, 5)),
        ("M/Ek/1.Wq", {"lam": 1, "mu": 2, "k": 3}, F(1, 3)),
        ("M/E3/1.Wq", {"lam": 1, "service_time": "1/2"}, F(1, 3)),
        ("M/G/1.Wq", {"lam": 1, "law": "uniform(0,1)"}, F(1, 3)),
        ("M/H2/1.U", {"lam": 1, "law": "hyperexp(1/2:2,1/2:4)"}, F(3, 8)),
        ("M/E1/2/5.blocking", {"lam": 2, "mu": 1}, F(2, 11)),
        ("M/G/2/2.blocking", {"lam": 2, "law": "erlang(2,2)"}, ERLANG_B),  # it depends on the mean alone
        ("M/Ek/c/c.blocking", {"lam": 2, "mu": 1, "k": 3, "c": 2}, ERLANG_B),
        ("Ek/El/2.rho", {"lam": 3, "mu": 2, "k": 2, "l": 3}, F(3, 4)),
        ("D/M/c.rho", {"lam": 3, "mu": 2, "c": 2}, F(3, 4)),
        ("M[X]/M/1.rho", {"lam": 1, "mu": 4, "batch": 3}, F(3, 4)),
    ],
)
def test_a_notation_means_its_queue(name, params, truth):
    value = eq.evaluate(name, **params)
    assert value.lower <= truth <= value.upper and value.upper - value.lower < F(1, 10**20)
    assert str(pickle.loads(pickle.dumps(value)).refined(25)) == str(eq.evaluate(name, **params, digits=25))


@pytest.mark.parametrize("name", NOTATIONS.split())
def test_a_notation_has_an_example_and_a_name_that_reads_back(name):
    subject = catalogue.find_either(name.lower())
    assert subject.name == name and 0 < eq.evaluate(name, **subject.example, digits=5)["P0"] < 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("M/M/2 lambda=1 mu=1 c=3", "means servers=2, but here it is 3"),
        ("M/M/c lambda=1 mu=1 c=3 K=5", "means capacity=inf"),
        ("M/M/c lambda=1 mu=1 c=3 patience=2", "means abandon=0"),
        ("M/M/c/c lambda=1 mu=1 c=3 capacity=4", "means capacity=servers"),
        ("M/M/c/K lambda=1 mu=1 c=3", "needs capacity"),
        ("M/M/c+M lambda=1 mu=1 c=3", "needs abandon"),
        ("M/D/c lambda=1 time=0.5", "needs servers"),
        ("M/D/1.W rho=0.5", "no scale of time"),
        ("M/D/1 lambda=1 mu=0", "service > 0"),
        ("M/H2/1 lambda=1 law=det(0.5)", "hyperexponential with 2"),
        ("M/M/5/2 lambda=1 mu=1", "counts those in service"),
        ("M/M/c/c.staffing lambda=1 mu=1 t=1 level=0.5", "does not allow for capacity"),
        ("M/D/2/5", "No model covers M/D/2/5"),
        ("M/G/1+M", "No model covers"),
        ("M/M/2/LCFS", "need one server"),
        ("M/G/1/EDF", "Choose from: FCFS"),
        ("M/M/c/K+G", "is in M/M/c"),
        ("M/M/0", "Cannot read"),
        ("mmc lambda=1 arrival=2", "both mean arrival"),
        ("mmc lambda=1 mu=1 N=3", "may be servers or sources or capacity"),
        ("mmc.queue_length", "mmc.queue_mean or mmc.stationary_mean?"),
        ("mmc lambda=1 mu=1 c=2 buffer=3", "no parameter 'buffer'"),
        ("mmc lambda=1 mu=1 c=2 mean_abandon=3", "no parameter 'mean_abandon'"),
        ("md1", "Did you mean M/D/1?"),
        ("ctmc.transient", "Did you mean chain.transient?"),
        ("response_time", "Did you mean mmc.sojourn_mean?"),
        ("zzz.zzz", "exactqueue list"),
        ("mm1.zzz", "exactqueue list mm1"),
    ],
)
def test_what_a_name_cannot_mean_is_refused_in_a_line(words, message):
    status, out, err = run("eval", *words.split())
    assert (status, out) == (2, "") and message in err and len(err) < 300


def test_a_class_suggests_our_name():
    with pytest.raises(eq.InputError, match=r"Did you mean service\?"):
        eq.MM1(arrival=1, mu=2)


def test_a_table_takes_them():
    out = run("table", "M/M/c/c.Pb", "a=2", "--over", "c=1,2", "--across", "c", "-d", 3).out
    assert out == "quantity,load,servers=1,servers=2\nM/M/c/c.blocking,2,0.667,0.400\n"


MANUAL = (ROOT / "docs" / "kendall.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("words", "model"), re.findall(r"\| `([^`]+/[^`]+)` \| `(\w+)` \|", MANUAL))
def test_the_manuals_table_of_commands_runs(words, model):
    words = shlex.split(words)
    assert run("eval", *words, "-d", 5).status == 0 and catalogue.find_either(words[0]).model.name == model


def test_every_name_of_the_glossary_can_be_typed():
    inputs, results = (MANUAL.split(f"### {title}")[1].split("\n\n")[1] for title in ("Inputs", "Results"))
    family = catalogue.find_either("mmc")
    for name in re.findall(r"`(\w+)`", inputs):
        assert family.own_name(name) in family.names
    for name in set(re.findall(r"`(\w+)`", results)) - {"start", "state", "t", "level", "target"}:
        assert catalogue.find(f"mmc.{name}").model is eq.MMC


@pytest.mark.parametrize(
    ("word", "found"),
    [
        ("response", "quantity sojourn_mean"),
        ("ctmc", "model chain"),
        ("stationary distribution", "quantity stationary:"),
        ("λ", "parameter arrival"),
        ("Lq", "quantity queue_mean"),
        ("M/Ek/2", "phases"),
    ],
)
def test_list_finds_a_word(word, found):
    status, out, _ = run("list", word)
    assert status == 0 and found in out


def test_a_bare_list_on_a_terminal_has_a_short_line_for_each_model(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    with pytest.raises(SystemExit):
        main(["list"])
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines[:-2]] == list(catalogue.model_names())
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize("model", catalogue.model_names())
def test_no_error_runs_past_a_few_lines(model):
    entry = catalogue.entries(model)[-1].name
    for words in [model], [f"{model}.zzz"], [entry], [entry, "zzz=1"]:
        status, _, err = run("eval", *words)
        assert status == 2 and len(err) < 400


@pytest.mark.parametrize("words", ["eval", "hunt", "plot mm1.mean"])
def test_a_missing_argument_is_named(words):
    status, _, err = run(*words.split())
    assert status == 2 and "Missing" in err


def test_check_approx_and_hunt_take_them(saved):
    rows = saved("rows.csv", "lambda,k,Wq\n1,3,0.3333\n1,1,0.5000\n")  # Pollaczek and Khinchine
    assert (
        run("check", rows, "M/Ek/1", "mu=2").status == 0 and run("check", rows, "M/Ek/1", "mu=3").status == 1
    )
    assert eq.approx("M/M/2/5.Wq", lam=2, mu=1) == 2 / 3
    saved(
        "mine.py", "def wait(arrival, service):\n    return arrival / (2 * service * (service - arrival))\n"
    )
    words = "--python", "mine:wait", "mu=1", "--over", "lambda=0.1..0.9", "--trials", 5
    assert [run("hunt", name, *words).status for name in ("M/D/1.Wq", "M/M/1.Wq")] == [0, 1]
