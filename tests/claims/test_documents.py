"""What stands around a value decides how it is read: settings, titles, marks and units.

The right values are the textbook's. For arrival 7, service 4 and 2 servers: Lq = 343/60, W = 16/15 and
Wq = 49/60. With 3 servers Lq = 2401/5140, and with 2 servers and capacity 4,
Wq = 539/5756 and Lq = 7546/13913.
"""

import datetime
import json
import math
import re
from fractions import Fraction

import openpyxl
import pytest

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.claims.headers.names import Names
from tests.support import ROOT, run, suggested

RATES = "lambda = 7\nmu = 4\n"
QUEUE = RATES + "c = 2\n"


def counts(result):
    return result.certified, result.refuted, result.bad, result.estimates, result.not_read


# Each text, and how many values are certified, refuted, bad, estimates and not read.
DOCUMENTS = {
    "a shorter list changes one input": (QUEUE + "Lq = 5.717\n\nc = 3\nLq = 0.467", (2, 0, 0, 0, 0)),
    "a whole list ends the capacity": (
        QUEUE + "K = 4\nWq = 0.0936\n\n" + QUEUE + "Wq = 0.817",
        (2, 0, 0, 0, 0),
    ),
    "a capacity alone carries on": ("K = 4\n\nlambda,mu,c,Wq\n7,4,2,0.0936", (1, 0, 0, 0, 0)),
    "results before their inputs": (f"Lq = 5.717\n{QUEUE}Lq = 0.467\n{RATES}c = 3", (2, 0, 0, 0, 0)),
    "settings in a first comment": ("# lambda = 7, mu = 4\nc,Lq\n2,5.717", (1, 0, 0, 0, 0)),
    "servers in a label": (f"{QUEUE}\nConfig,Lq\n2 servers,9.999\n3 servers,0.467", (0, 1, 1, 0, 0)),
    "a capacity in a label": ("Case,lambda,mu,c,Lq\nc=2,7,4,2,9.999\nK=4,7,4,2,0.5424", (0, 1, 1, 0, 0)),
    "a simulator by its name": (f"{QUEUE}\nMethod,Lq\nAnalytical,5.717\nSimPy,5.912", (1, 0, 0, 1, 0)),
    "a law in a column": ("lambda,mu,c,Distribution,Lq\n0.5,1,1,constant,0.250", (0, 0, 1, 0, 0)),
    "a count of something else": ("# k = 3 runs\nlambda,mu,c,Lq\n7,4,2,9.9", (0, 1, 0, 0, 1)),
    "a time that no measure takes": ("t = 12\n\nlambda,mu,c,Lq\n7,4,2,9.9", (0, 1, 0, 0, 1)),
    "a title with a comma": (
        "Table 1: steady state, service rate 4\nlambda,mu,c,Lq\n7,4,2,9.9",
        (0, 1, 0, 0, 1),
    ),
    "a table of one row sets": ("lambda,mu,c\n7,4,2\n\nLq,W\n5.717,1.067", (2, 0, 0, 0, 0)),
    "settings beside a table": ("lambda,7,,c,Lq\nmu,4,,2,5.717\n,,,3,0.467", (2, 0, 0, 0, 0)),
    "a sentence may change an input": (
        QUEUE + "\nNow we open c = 3 desks instead.\n\nLq = 0.467",
        (0, 0, 1, 0, 1),
    ),
    "a measure comes again": (QUEUE + "Lq = 5.717\n\nWith one desk more:\nLq = 0.467", (1, 0, 1, 0, 0)),
    "a column may be the capacity": ("lambda,mu,c,cap,Wq\n7,4,2,4,0.0936", (0, 0, 1, 0, 1)),
    "a title gives the servers": (f"M/M/3 queue\n{RATES}Lq = 0.467", (1, 0, 0, 0, 0)),
    "a title names another model": (f"{QUEUE}Lq = 5.717\n\n## M/D/2\n\nLq = 2.9", (1, 0, 0, 0, 1)),
    "a menu names none": (f"1. M/M/c\n2. M/D/1\n{QUEUE}Lq = 9.9", (0, 1, 0, 0, 0)),
    "a simulated section": (QUEUE + "Simulation results:\nCustomers served 9000\nLq: 5.9", (0, 0, 0, 1, 1)),
    "a title mentions a simulation": (
        f"# A simulator of banks\n\n{QUEUE}Lq = 5.9\nW = 1.067",
        (1, 0, 1, 0, 0),
    ),
    "a seed hints at one": ("seed,lambda,mu,c,Lq\n1,7,4,2,5.9", (0, 0, 1, 0, 0)),
    "marks in rows": ("Method,lambda,mu,c,Lq\nTheory,7,4,2,5.717\nSimulation,7,4,2,5.9", (1, 0, 0, 1, 0)),
    "marks over columns": (
        ",,,Theory,,Sim,\nlambda,mu,c,Lq,W,Lq,W\n7,4,2,5.717,1.067,5.9,1.1",
        (2, 0, 0, 2, 0),
    ),
    "marks under columns": ("lambda,mu,c,Lq,\n,,,theory,sim\n7,4,2,5.717,5.9", (1, 0, 0, 1, 0)),
    "marks on a line": (QUEUE + "Wq: theory=0.817, sim=0.83", (1, 0, 0, 1, 0)),
    "marks in JSON": (
        json.dumps({"inputs": {"lam": 7, "mu": 4, "c": 2}, "theory": {"W": 1.067}, "simulation": {"W": 1.1}}),
        (1, 0, 0, 1, 0),
    ),
    "unnamed columns": (
        QUEUE + "\n| | Before | After |\n|---|---|---|\n| Lq | 5.717 | 0.467 |",
        (1, 0, 1, 0, 0),
    ),
    "a total row": ("c,lambda,mu,Lq\n2,7,4,5.717\n3,7,4,0.467\nTotal,,,6.184", (2, 0, 0, 0, 1)),
    "a row in a comment": ("lambda,mu,c,Lq\n7,4,2,5.717\n# 7,4,3,9.9", (1, 0, 0, 0, 1)),
    "a result in code": (f"{QUEUE}W = 1.067\n```python\nshow()\n# Lq = 9.9\n```", (1, 0, 0, 0, 1)),
    "output after a prompt": (
        f"{QUEUE}```python\n>>> show()\n{{'Lq': np.float64(9.9)}}\n```",
        (0, 1, 0, 0, 0),
    ),
    "formulas": (QUEUE + "ρ = λ/(cμ) = 0.875\nL = 1/(1-ρ) at most\nW = 2 * 8/15 = 1.067", (2, 0, 0, 0, 1)),
    "bounds": (QUEUE + "Wq < 1.5\nW >= 0.5\nL != 3\nLq = 5.717", (1, 0, 0, 0, 3)),
    "differences": (QUEUE + "1 - P0 = 0.933\nW - Wq = 0.25\nLq = 343/60 ≈ 5.717", (1, 0, 0, 0, 4)),
    "a state in a label": (QUEUE + "P(n=3) = 0.089\nLq (c=3) = 0.467", (1, 0, 0, 0, 1)),
    "remarks that may matter": (
        QUEUE + "Wq (delayed ones): 1.0\nLq (M/D/2): 2.9\nW (python): 1.067",
        (1, 0, 2, 0, 0),
    ),
    "a value commented out": (QUEUE + "Lq = 5.717\n# Wq = 9.9", (1, 0, 0, 0, 1)),
    "decimals among words": (",lambda,mu,c,Lq,other\n9.9,7,4,2,5.717,about 9.9", (1, 0, 0, 0, 2)),
    "other statistics": (QUEUE + "Lq: 5.717\nMax wait time: 5.3\nWq (std): 1.2", (1, 0, 0, 0, 2)),
    "units in words": (
        "λ: 7 customers per hour\nμ: 4 jobs/h\nc: 2 tellers\nW = 1.067 h = 64 min\nWq: 49 minutes in line",
        (2, 0, 0, 0, 1),
    ),
    "remarks in cells": ("lambda,mu,c,Lq,W\n7,4,2,5.716...,1.07 (about 16/15)", (2, 0, 0, 0, 1)),
    "words under a measure": ("lambda,mu,c,Lq,W\n7,4,2,5.717,unstable", (1, 0, 0, 0, 1)),
    "a second, unknown header": (
        "lambda,mu,c,Lq\n7,4,2,5.717\nshift,euros,tax,net\n7,4,2,9.9",
        (1, 0, 0, 0, 4),
    ),
    "colours": (QUEUE + "\x1b[32mLq\x1b[0m = \x1b[1m9.9\x1b[0m", (0, 1, 0, 0, 0)),
    "a long run of dashes": (f"lambda,mu,c,Lq,a{'-' * 150}b\n7,4,2,5.717,1", (1, 0, 0, 0, 1)),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_the_text_around_a_value(name, saved):
    text, expected = DOCUMENTS[name]
    result = eq.check(saved("f", text + "\n"), "mmc")
    assert counts(result) == expected, str(result)


@pytest.mark.parametrize(
    ("text", "words", "status"),
    [
        ("lambda,mu,c,queue length,buffer\n7,4,2,0.5424,4", "mmc", 0),
        ("We take λ = 7 per hour, and serve μ = 4 per hour.\n\nc,Wq (min)\n2,49.0", "mmc", 0),
        ("```python\nlam, c = 1, 2\nlam = 7\nmu = 4\n```\nc,Lq\n2,5.717", "", 0),
        ("lambda,mu,c,Wq (min)\n7,4,2,0.8167", "mmc --rtol 1e-3", 0),
        ("lambda,mu,c,cap,Wq\n7,4,2,4,0.0936", "mmc", 0),
        ("seed,lambda,mu,c,Lq,W_theory\n1,7,4,2,5.9,1.067", "mmc", 0),
        ("λ;μ;c;it's $HOME\n7;4;2;5.717", "mmc.queue_mean", 0),
        ("lambda,mu,c,Lq,Wq_ci95\n7,4,2,9.9,0.1", "mmc", 1),
        ("# M/D/1\n\nlambda,mu,Lq\n0.5,1,0.250", "", 0),
        ('load,c,"B(c, a)"\n1,2,0.2000', "mmc", 0),
        ("load,c,Erlang B\n1,2,0.2000", "M/M/c", 0),
        ("N/B  1%  5%\n10  4.461  6.216", "erlang", 0),
    ],
)
def test_the_suggested_command_gives_verdicts(text, words, status, saved):
    stuck = run("check", saved("my file.txt", text + "\n"), *words.split())
    assert stuck.status == 2 and stuck.err.count("run:") == 1
    again = run(*suggested(stuck.err))
    assert again.status == status, stuck.err + again.out + again.err


def test_all_that_is_unclear_is_listed_at_once(saved):
    message = run("check", saved("f", "lambda,mu,c,Q,buffer\n7,4,2,2,4\n"), "mmc").err
    assert re.findall(r"^  - The column '(\w+)'", message, re.M) == ["buffer", "Q"]


def test_no_command_invents_an_input(saved):
    result = run("check", saved("f", "c,Lq\n2,5.717\n"), "mmc")
    assert result.status == 2 and "arrival=" in result.err and not suggested(result.err)


def manual_names():
    page = (
        (ROOT / "docs" / "measures.md")
        .read_text(encoding="utf-8")
        .partition("## Names")[2]
        .partition("##")[0]
    )
    rows = re.findall(r"^\| `(\w+)` \| (.*) \|$", page, re.M)
    return [(ours, theirs) for ours, cell in rows for theirs in re.findall("`([^`]+)`", cell)]


@pytest.mark.parametrize(("ours", "theirs"), manual_names())
def test_every_name_in_the_manual_is_read_as_it_says(ours, theirs, saved):
    entry = catalogue.find(f"mmc.{ours}" if ours in eq.MMC.quantities() else "mmc.transient")
    inputs = {"arrival": 1, "service": 1, "servers": 2} | ({} if ours in eq.MMC.quantities() else {ours: 3})
    heading = Names({}).heading(theirs, entry)
    inputs = {name: text for name, text in entry.example.items() if name not in heading.given} | inputs
    inputs = {
        name: text
        for name, text in inputs.items()
        if name in entry.names and "s" not in heading.given.get("t", "")
    }
    inputs = inputs or {"arrival": "1/s", "service": "1/s", "servers": 2}
    names = [theirs if name == ours else name for name in inputs]
    names.append("transient" if ours in inputs else theirs)
    saved("f.csv", ";".join(names) + "\n" + ";".join(map(str, [*inputs.values(), "0.5"])) + "\n")
    for subject in ("mmc", entry.name):
        rows = []
        eq.check("f.csv", subject, each_row=rows.append)
        (row,) = rows
        assert row.quantity == entry.name and row.params.keys() >= inputs.keys() and row.verdict != "bad"


NETWORK = "station,servers,service time,visits,U,Residence time\n{}"


def test_stations_give_their_own_inputs(saved):
    """One customer never waits: a cycle takes 1 + 2 * 2, of which the disk is busy 4."""
    rows = "cpu,1,1,1,0.2000,1.000\ndisk,1,2,2,0.8000,4.000\n"
    assert counts(eq.check(saved("f", NETWORK.format(rows)), "closed_network", customers=1)) == (
        4,
        0,
        0,
        0,
        0,
    )
    spoilt = saved("f", NETWORK.format(rows.replace("2,2,", "2,3,")))
    assert eq.check(spoilt, "closed_network", customers=1).refuted == 3


@pytest.mark.parametrize(
    ("first", "second", "expected"), [("Station 1", "Station 2", (3, 0, 0)), ("web", "db", (1, 0, 2))]
)
def test_stations_under_no_heading_are_not_taken_for_the_network(first, second, expected, saved):
    """By Burke's theorem each station is an M/M/1 queue, with L = rho/(1 - rho)."""
    text = f"| | L |\n|---|---|\n| {first} | 1.000 |\n| {second} | 2.000 |\n| System | 3.000 |\n"
    result = eq.check(saved("f", text), "open_network", arrivals="1,0", services="2,1.5", routing="0,1;0,0")
    assert counts(result)[:3] == expected


def test_names_are_not_matched_to_stations_of_another_number(saved):
    with pytest.raises(eq.InputError, match="Number them from 1"):
        eq.check(saved("f", "station,U\nweb,0.2\ndb,0.8\n"), "closed_network", customers=1, times="1,2,3")


@pytest.mark.parametrize(
    ("value", "code", "options", "verdict"),
    [
        (5.7234, "0.00", {}, "certified"),
        (5.7234, "General", {}, "refuted"),
        (5.7234, "0.00", {"rtol": 1e-4}, "refuted"),
        (343 / 60, "0.00", {"rtol": 1e-14}, "certified"),
        (5.6, "0", {}, "certified"),
        (5.7, '0.000" people"', {}, "refuted"),
    ],
)
def test_a_cell_claims_what_it_shows_and_an_input_is_what_it_holds(value, code, options, verdict, saved):
    book = openpyxl.Workbook()
    book.active.append(["lambda (/min)", "service time", "c", "Lq"])
    book.active.append([3.5, datetime.time(0, 0, 30), 2, value])
    for cell, own in zip(book.active[2], ("0", "h:mm", "0", code), strict=True):
        cell.number_format = own
    book.save("f.xlsx")
    assert eq.check("f.xlsx", "mmc", **options).worst[0].verdict == verdict


def rounded(saved, arrival, cells, model="mmc", names="L,W"):
    rows = []
    eq.check(
        saved("f", f"lambda,mu,c,{names}\n{arrival},2,1,{cells}\n"),
        model,
        inputs="rounded",
        each_row=rows.append,
    )
    return [row.verdict for row in rows]


def test_a_peak_inside_the_rounding_is_not_refuted_by_the_corners(saved):
    """M/M/1+D with service and patience 1: the offered wait has the density arrival p0 exp((arrival - 1) x)
    up to 1, and then falls as exp(-x). W peaks near arrival 2.08, above its values at 2.05 and 2.15."""
    x = 2.08
    rise = math.exp(x - 1)
    below, above = x * (rise - 1) / (x - 1), x * rise
    waited = x * (rise * (x - 2) + 1) / (x - 1) ** 2 + above
    sojourn = (waited + 1 + below) / (1 + below + above)
    file = saved("f", f"lambda,mu,c,W\n2.1,1,1,{sojourn:.11f}\n")
    assert eq.check(file, "mmc", patience_law="det(1)", inputs="rounded").refuted == 0
    assert eq.check(file, "mmc", patience_law="det(1)").refuted == 1
    assert sojourn == pytest.approx(1.20269614586, abs=1e-11)


def test_rounded_inputs_need_one_witness_for_the_whole_row(saved):
    """M/M/1 with service 2: L = x/(2 - x) and W = 1/(2 - x)."""
    x, other = Fraction("1.4283719"), Fraction("1.4277")
    size, time = (f"{float(value):.7f}" for value in (x / (2 - x), 1 / (2 - x)))
    assert rounded(saved, "1.428", f"{size},{time}") == ["certified"] * 2
    assert rounded(saved, "1.428", f"{size},{float(1 / (2 - other)):.7f}") == ["undecided"] * 2
    assert rounded(saved, "1.428", f"2.50,{time}") == ["certified"] * 2
    assert rounded(saved, "1.428", f"2.5100,{time}") == ["refuted", "certified"]
    assert rounded(saved, "1.4280", f"{size},{time}") == ["refuted"] * 2


def test_without_monotonicity_a_rounded_row_is_not_refuted(saved):
    assert rounded(saved, "1.428", "9.99", names="stationary_variance") == ["undecided"]


@pytest.mark.filterwarnings("ignore:.*no capacity is given")
@pytest.mark.parametrize(
    "limits", [{}, {"capacity": 6}, {"abandon": "0.7"}, {"abandon": "0.7", "capacity": 6}]
)
def test_what_is_declared_monotone_is_so_on_a_grid(limits):
    from exactqueue.oracle.rounded import is_monotone

    point = {"arrival": "2.5", "service": 1, "servers": 3, "t": "0.5", "level": "0.9"} | limits
    for entry in catalogue.entries("mmc"):
        params = catalogue.taken_by(entry, point)
        for name in params.keys() - {"servers", "capacity"} if is_monotone(entry, params) else ():
            grid = [Fraction(params[name]) * Fraction(k, 20) for k in (17, 18, 19, 20, 21, 22)]
            values = [float(eq.evaluate(entry.name, **params | {name: x})) for x in grid]
            assert values in (sorted(values), sorted(values, reverse=True)), (entry.name, name)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ('{"cells": [{"cell_type": "code", "outputs": [3]}]}', "no notebook"),
        ('{"cells": [{"cell_type": "code", "source": ' + "[" * 100_000, "nested too deeply"),
        ("<table>" * 100, "nested too deeply"),
        ("<table><tr>" + "<td colspan=999999>" * 30, "more than 20,000 cells"),
    ],
)
def test_a_notebook_or_a_page_has_limits(contents, message, saved):
    result = run("check", saved("f", contents), "mmc")
    assert result.status == 2 and message in result.err


def test_the_page_shows_the_file_with_each_number_marked(saved):
    text = f"# <i>Desk</i>\n\n{QUEUE}\nLq,W,W_sim,cost\n5.717,2.067,1.1,<b>\n5.717,1.067,1.1,12\n"
    run("check", saved("f.md", text), "mmc", "--report", "r.html")
    with open("r.html", encoding="utf-8") as file:
        page = file.read()
    marked = re.findall(r'title="([a-z ]+)">(?:\S )?([^<]*)(?:<small>([^<]*))?', page)
    assert marked[:6] == [
        *(("input", text, "") for text in "742"),
        ("certified", "5.717", ""),
        ("refuted", "2.067", "true 1.066666667"),
        ("estimate", "1.1", "true 1.066667"),
    ]
    assert ("not read", "12", "") in marked and "<i>" not in page and "<b>" not in page and "Ulps" not in page


def test_approx_advises_no_option_of_files():
    with pytest.raises(eq.InputError, match="The key 'Q' is ambiguous") as raised:
        assert eq.approx("mm1", arrival=1, service=2) == {"Q": 1.0}
    assert "--column" not in str(raised.value)
