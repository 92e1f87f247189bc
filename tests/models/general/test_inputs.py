"""The general queues and the networks as users give them, and what they are told when that is wrong."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import exactqueue as eq
from tests.support import assert_holds, run

HARD = ["closed_network", "customers=200", "times=10,0.5", "servers=16,1"]
CLASSES = [
    "closed_network",
    "customers=3,2",
    "times=0.2,0.4,1;0.1,0.9,2",
    "visits=1,2,0;2,1,1",
    "servers=2,1,inf",
]
OPEN = ["open_network", "arrivals=1,0", "services=3,1", "servers=1,2", "routing=0,1/2;1/4,0"]
PRIORITY = ["priority", "arrivals=1/2,1/2", "laws=exp(2),det(1)"]
MAP = "map(-3,1;2,-3;2,0;0,1)"


def test_where_mean_value_analysis_in_doubles_is_negative():
    weights = [Fraction(1)]
    for n in range(200):  # the number at the first station is a birth-death chain
        weights.append(weights[-1] * 20 / min(n + 1, 16))
    truth = 2 * (1 - weights[-1] / sum(weights))
    assert_holds(eq.ClosedNetwork(200, times="10,0.5", servers="16,1").throughput(digits=40), truth, 40)


@pytest.mark.parametrize(("words", "rows"), [(HARD, 3), (CLASSES, 12), (OPEN, 3), (PRIORITY, 2)])
def test_eval_prints_a_row_for_each_part_and_check_reads_it(words, rows, saved):
    printed = run("eval", *words, "--digits", 8).out
    heading, first, *others = printed.splitlines()
    assert len(others) + 1 == rows and heading.split()[-4:] == ["L", "Lq", "W", "Wq"]
    assert run("check", saved("right.txt", printed), *words).status == 0
    wrong = printed.replace(first, " ".join([*first.split()[:-1], "0.12345678"]))
    result = run("check", saved("wrong.txt", wrong), *words)
    assert result.status == 1 and "1 refuted" in result.out


def test_a_table_in_octave_names_and_one_that_table_writes(saved):
    name = saved(
        "mva.csv", "N,node,U,R,Q,X\n2,1,0.4286,1.3333,0.5714,0.4286\n2,2,0.8571,3.3333,1.4286,0.4286\n"
    )
    assert "8 certified" in run("check", name, "closed_network", "times=1,2").out
    assert (
        run("table", *CLASSES, "--over", "station=1..3", "--over", "job_class=1,2", "-o", "all.csv").status
        == 0
    )
    assert run("check", "all.csv").status == 0


def test_one_stations_input_does_not_pass_for_the_networks(saved):
    name = saved("own.csv", "station,servers,L\n1,1,0.8\n2,2,1.2\n")
    assert "2 certified" in run("check", name, "closed_network", "customers=2", "times=1,2").out
    other = run("check", name, "closed_network", "customers=2", "times=1,2", "servers=2,2")
    assert other.status == 2 and "0 certified, 0 refuted" in other.out
    again = run(
        "check", name, "closed_network", "customers=2", "times=1,2", "servers=1,2", "--column", "servers="
    )
    assert "2 certified" in again.out


def test_a_column_named_time_is_the_service_of_mdc_and_else_t(saved):
    assert run("check", saved("a.csv", "lambda,time,c,Wq\n0.5,1,1,0.5000\n"), "mdc").status == 0
    assert run("check", saved("b.csv", "lambda,service time,c,Wq\n0.5,1,1,0.5000\n"), "mdc").status == 0
    assert run("check", saved("c.csv", "lambda,mu,time,SL\n1,2,1,0.8161\n"), "mm1").status == 0


@pytest.mark.parametrize(
    "contents",
    [
        "0,1\n1/4,3/4\n",
        "0 1\n0.25 0.75",
        "# routing\n0; 1\n0.25; 0.75\n",
        "[0 1; .25 .75]",
        "[[0, 1], [0.25, 0.75]]",
    ],
)
def test_a_matrix_from_a_file_or_from_python(contents, saved):
    routings = f"@{saved('routing.txt', contents)}", [[0, 1], [0.25, 0.75]], np.array([[0, 1], [0.25, 0.75]])
    for routing in routings:
        network = eq.ClosedNetwork(1, times=f"@{saved('times.txt', '1' + chr(10) + '2')}", routing=routing)
        assert network.throughput().exact == Fraction(1, 9)
        assert pickle.loads(pickle.dumps(network)).params["routing"] == "0,1;0.25,0.75"


def test_decimal_commas_in_a_matrix_are_not_guessed(saved):
    with pytest.raises(eq.InputError, match="decimal commas"):
        eq.ClosedNetwork("1,1", times="@" + saved("times.txt", "1,5\n2,5\n"))
    with pytest.raises(eq.InputError, match="Row 2 of routing has"):
        eq.ClosedNetwork(1, times="1,1", routing="@" + saved("routing.txt", "0;1\n1,0;0\n"))


def test_a_spreadsheets_error_is_no_comment(saved):
    assert (
        eq.ClosedNetwork(1, times="@" + saved("good.csv", '"1","2" # a comment\n')).params["times"] == "1,2"
    )
    for make in (
        lambda text: eq.ClosedNetwork(1, times=text),
        lambda text: eq.OpenNetwork(times=text, arrival=0),
    ):
        with pytest.raises(eq.InputError, match=r"line 2.*#DIV/0!"):
            make("@" + saved("bad.csv", "1\n#DIV/0!\n3\n"))


def test_laws_in_python():
    law, stream = (
        eq.laws.PhaseType([1, 0], np.array([[-2, 2], [0, -2]])),
        eq.laws.MAP([[-3, 1], [2, -3]], [[2, 0], [0, 1]]),
    )
    assert (str(law), str(stream)) == ("ph(1,0;-2,2;0,-2)", MAP)
    assert pickle.loads(pickle.dumps([law, stream])) == [eq.laws.parse(str(law)), stream]
    assert eq.PhaseQueue(stream, law, 2).intensity().exact == Fraction(5, 6)


def test_only_what_surely_grows_is_infinite():
    line = {"arrival": 2, "times": "1,1,0.1"}
    assert (
        run("table", "open_network", "arrival=2", "times=1,0.1", "--over", "station=1").out.count("inf") == 4
    )
    with pytest.raises(eq.InputError, match="station 2 has the load 2"):  # it gets only what station 1 serves
        eq.measures("open_network", **line, station=2)
    assert float(eq.measures("priority", arrivals="1,1", laws="exp(2),exp(1)", job_class=2)["L"]) == math.inf
    with pytest.raises(eq.InputError, match="Without preemption"):
        eq.measures("priority", arrivals="1,1", laws="exp(2),exp(1)", job_class=1)


def test_hunt_searches_a_network():
    def approximate(customers, times):
        return customers[0] / (sum(times) + (customers[0] - 1) * max(times))

    def exact(customers, times):
        return float(eq.ClosedNetwork(customers, times=times).throughput())

    options = {"over": {"customers": (1, 9)}, "trials": 40, "rtol": 1e-9}
    assert eq.hunt("closed_network.throughput", approximate, **options).finding
    assert eq.hunt("closed_network.throughput", exact, **options).finding is None


def test_hunt_shapes_a_matrix_by_the_classes_and_stations():
    result = eq.hunt(
        "closed_network.throughput", lambda **_: -1.0, customers="2,1", servers="1,2,1", trials=5
    )
    assert np.shape(result.finding.params["times"]) == (2, 3)
    assert "times=1,1,1;1,1,1" in result.finding.inputs
    over, routing = {"services": (4, 9), "arrivals": (0.1, 1)}, "0,1,0;0,0,1;0,0,0"
    result = eq.hunt("open_network.throughput", lambda **_: -1.0, over=over, routing=routing, trials=5)
    assert len(result.finding.params["arrivals"]) == 3


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ("open_network arrival=1 times=0.5,3 servers=1,2", "station 2 has the load 1.5"),
        ("open_network arrivals=1,0 times=1,1 routing=0.5,0.6;0,0", "Row 1 of routing sums to 1.1"),
        ("open_network arrivals=0.1,0 times=1,1 routing=0,0.5;0,1", "station 2 can never leave"),
        ("open_network arrivals=1,0,0 times=1,1 routing=0,0;0,0", "arrivals has 3 entries"),
        ("open_network arrivals=1,0 times=1,1 routing=0,0,0;0,0,0", "a row and a column for each station"),
        ("open_network arrivals=1,0 times=1,1", "arrivals with routing"),
        ("open_network arrival=1 times=1 services=1", "Keep one"),
        (
            "open_network arrival=0.1 times=1,1 servers=2",
            "servers has 1 entry, but the network has 2 stations",
        ),
        ("open_network.utilization arrival=0.1 times=1,1", "Add station"),
        ("open_network.utilization arrival=0.1 times=1 servers=inf station=1", "delay station"),
        ("open_network.throughput arrival=0.1 times=1 station=2", "from 1 to 1"),
        ("closed_network customers=2", "needs services or times"),
        ("closed_network customers=2,2 times=1,2", "a row for each entry of customers"),
        ("closed_network customers=2,2 times=1,2;1", "Row 2 of times has 1"),
        ("closed_network customers=2,2 times=1;1 think=5", "has 2 classes"),
        ("closed_network customers=2 times=1,1 routing=0,1;0.9,0", "must sum to 1"),
        ("closed_network customers=2 times=1,1 routing=0,1;0,1", "never come to station 1"),
        ("closed_network customers=2 times=0,1 visits=1,0", "takes no time"),
        ("priority arrivals=1,1 laws=exp(3)", "laws has 1"),
        ("priority.wait_mean arrivals=1,3 laws=exp(3),exp(3) job_class=2", "the load is 4/3"),
        ("gimc.delay interarrival=det(1) service=1", "is 1, and must be below 1"),
        ("gimc.delay interarrival=det(0) service=1", "load is infinite"),
        (f"gimc.delay interarrival={MAP} service=9", "phase_queue"),
        ("mdc.delay arrival=3 time=1 servers=2", "is 1.5"),
        ("phase_queue.delay interarrival=exp(1) law=det(1)", "must be phase-type"),
        ("phase_queue.delay interarrival=gamma(0.5,1) law=exp(9)", "use gimc"),
        ("phase_queue.delay interarrival=map(-1,1;1,-2;1,0;0,1) law=exp(9)", "Row 1 of D0 + D1 sums to 1"),
        ("phase_queue.delay interarrival=map(-1,0;0,-1;1,0;0,1) law=exp(9)", "do not lead to each other"),
        ("phase_queue.delay interarrival=map(-1,1;1,-1;0,0) law=exp(9)", "two square matrices"),
        ("phase_queue.delay interarrival=map(0;0) law=exp(9)", "no arrivals"),
        ("mg1.delay arrival=1 law=ph(0.5,0.4;-1,0;0,-1)", "sum to 0.9"),
        ("mg1.delay arrival=1 law=ph(1,0;-1,2;0,-1)", "Row 1 of the sub-generator"),
        ("mg1.delay arrival=1 law=ph(1,0;-1,1;1,-1)", "never ends"),
        ("mg1.delay arrival=1 law=ph(1,0;-1,1)", "2 more rows"),
        ("mg1.delay arrival=1 law=uniform(1;2)", "wrong arguments"),
    ],
)
def test_bad_input_is_named(request_, words):
    result = run("eval", *request_.split())
    assert result.status == 2 and words in " ".join(result.err.split()) and not result.out


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ("closed_network customers=1e10 times=1,2", "Estimated"),
        ("closed_network customers=99,99,99,99,99 times=1;1;1;1;1", "10,000,000,000 populations"),
        ("phase_queue.delay interarrival=exp(1) law=erlang(30,60) servers=30", "states at a level"),
        ("phase_queue.delay interarrival=exp(1) law=erlang(1e9,1e10)", "so many phases"),
    ],
)
def test_what_is_too_large_is_refused_by_its_estimate(request_, words):
    result = run("eval", *request_.split())
    assert result.status == 3 and words in " ".join(result.err.split())
