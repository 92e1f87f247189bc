import pickle
from fractions import Fraction

import mpmath as mp
import pytest
from flint import arb, fmpq

import exactqueue as eq
from exactqueue.laws import parse
from exactqueue.models._mg1 import events, queue
from exactqueue.numeric.context import working_precision
from tests.reference.mg1 import LAWS, Queue, number
from tests.support import assert_bound_holds, assert_holds, ends, fraction

each_law = pytest.mark.parametrize("law", LAWS)


@pytest.fixture(autouse=True)
def _digits():
    with mp.workdps(120):
        yield


def takacs_c(s):
    """(19) at arrival 2, det(1) and t = 3/2, where P(empty at u) is exp(-2u) (1 + 2 max(u - 1, 0))."""
    eta = Queue(2, "det(1)").eta(s)
    with mp.workdps(45):
        return s * mp.quad(
            lambda u: mp.exp(-eta * (1.5 - u) - (s + 2) * u) * (1 + 2 * max(u - 1, 0)), [0, 1, 1.5]
        )


@pytest.mark.parametrize("s", ["0.7", "1e-4", "1e-70"])
def test_takacs_events_against_the_integral(s):
    a, b, c = eq.MG1(2, "det(1)").takacs_events(t="1.5", s=s, digits=30)
    whole, truth = mp.exp(-Queue(2, "det(1)").eta(number(s)) * 1.5), takacs_c(number(s))
    assert_holds(a, whole, 30)
    assert_holds(b, whole - truth, 30)
    assert_holds(c, truth, 30)


@each_law
@pytest.mark.parametrize("middle", ["1/64", "2"])
def test_eta_of_a_ball_is_bounded_over_all_of_it(law, middle):
    with working_precision(100):
        s = arb(fmpq(middle)) * arb(1, 0.125)
        low, high = ends(events._eta_of(queue.Queue(fmpq(1, 2), parse(law)), s))
    least, most = (fraction(Queue("1/2", law).eta(number(str(end)))) for end in ends(s))
    assert low <= least < most <= high < 1.4 * most


def test_raising_a_tiny_s_is_bounded():
    # No service ends by t, so no series is cut, and P(empty at u) is exp(-2u).
    model, s = queue.Queue(fmpq(2), parse("det(2)")), number("1e-9")
    eta = Queue(2, "det(2)").eta(s)
    truth = s * (mp.exp(-eta * 1.5) - mp.exp(-(s + 2) * 1.5)) / (s + 2 - eta)
    assert_bound_holds(lambda: events.takacs(model, fmpq(3, 2), fmpq(1, 10**9), "c"), truth)


@each_law
def test_each_event_is_the_union_of_the_other_two(law):
    model = eq.MG1("0.9", law)
    for a, b, c in (
        model.takacs_events(t=2, s="0.4"),
        model.pollaczek_events(customer=5, s="0.4"),
        model.pollaczek_events(s="0.4"),
        model.kendall_events(s="0.4"),
    ):
        assert b.lower > 0 and c.lower > 0
        assert_holds(a, b.lower + c.lower, 18)


def test_events_by_hand():
    model = eq.MG1(1, "exp(2)")
    assert [p.exact for p in model.takacs_events(t=3, s=0)] == [1, 1, 0]
    assert [str(p.exact) for p in model.pollaczek_events(customer=1, s="1/2")] == ["4/5", "1/3", "7/15"]
    assert [str(p.exact) for p in model.pollaczek_events(customer=1, s=1)] == ["2/3", "2/3", "0"]
    assert [str(p.exact) for p in model.kendall_events(s=1)] == ["3/4", "1/2", "1/4"]
    assert model.ancestors(ancestors=3).exact == Fraction(1, 16)


def test_the_chance_of_very_many_ancestors():
    with mp.workdps(60):
        assert_holds(
            eq.MG1("1e-3", "det(999)").ancestors(ancestors=10**6), mp.mpf("0.999") ** 10**6 / 1000, 19
        )


def test_equation_53_fails_for_two_ancestors():
    model = eq.MG1("0.6", "exp(1.5)")
    assert model.none_leaves_given_ancestors(ancestors=1, s="0.3").exact == Fraction(5, 6)
    assert model.none_leaves_given_ancestors(ancestors=2, s="0.3").exact == Fraction(125, 192)
    assert model.wait_lst_given_ancestors(ancestors=1, s="0.3").exact == Fraction(25, 32)


@each_law
def test_ancestors_mix_to_pollaczek(law):
    model, reference = eq.MG1("0.1", law), Queue("0.1", law)
    for given in (model.wait_lst_given_ancestors, model.none_leaves_given_ancestors):
        total = sum(model.ancestors(ancestors=n).exact * given(ancestors=n, s=2).lower for n in range(20))
        assert abs(total - fraction(reference.wait_lst(2))) < 1e-19


@each_law
def test_many_ancestors_are_bounded(law):
    model, truth = queue.Queue(fmpq(1, 4), parse(law)), Queue("0.25", law).given_ancestors(60, mp.mpf(2))
    for count in (60, 10**100):
        assert_holds(eq.MG1("0.25", law).wait_lst_given_ancestors(ancestors=count, s=2, digits=30), truth, 30)
    assert_bound_holds(lambda: events.wait_given_ancestors(model, 60, fmpq(2)), truth)


def test_the_bound_on_many_ancestors_does_not_depend_on_the_unit_of_time():
    model, s = queue.Queue(fmpq(1, 4000), parse("exp(0.001)")), fmpq(1, 500)
    truth = Queue("0.25", "exp(1)").given_ancestors(60, mp.mpf(2))
    assert_bound_holds(lambda: events.wait_given_ancestors(model, 60, s), truth)


def test_eta_of_a_wide_ball_holds_both_ends():
    with working_precision(100):
        low, high = ends(events._eta_of(queue.Queue(fmpq(1), parse("exp(1)")), arb(2, 1)))
    assert -1 < low <= Fraction(1, 2) and Fraction(3, 4) <= high < 2


def test_results_pickle_and_say_what_they_are():
    c = pickle.loads(pickle.dumps(eq.MG1("0.5", "det(1)").takacs_events(t=2, s=1))).c
    assert (c.quantity, c.params) == (
        "mg1.takacs_events.c",
        {"arrival": "0.5", "law": "det(1)", "t": "2", "s": "1"},
    )
    assert c.lower <= c.refined(40).lower <= c.upper


@pytest.mark.parametrize(
    ("arrival", "name", "given", "message"),
    [
        (1, "pollaczek_events", {"customer": 1, "s": 2}, "s <= arrival"),
        (0, "pollaczek_events", {"s": 0}, "arrival > 0"),
        (1, "pollaczek_events", {"s": 1}, "no equilibrium"),
        (1, "pollaczek_events", {"customer": 0, "s": 1}, "customer must be"),
        (1, "kendall_events", {"s": 1}, "no equilibrium"),
        (1, "takacs_events", {"t": -1, "s": 1}, "t must be"),
        (1, "takacs_events", {"t": None, "s": 1}, "t must be"),
        (0, "wait_lst_given_ancestors", {"ancestors": 1, "s": 1}, "nobody has an ancestor"),
    ],
)
def test_bad_requests(arrival, name, given, message):
    with pytest.raises(eq.InputError, match=message):
        getattr(eq.MG1(arrival, "det(1)"), name)(**given)


def test_events_take_units_on_all_or_on_none():
    timed, in_minutes = eq.MG1("1/min", "det(10s)"), eq.MG1(1, "det(1/6)")
    assert str(timed.takacs_events(t="2min", s="1/min").c.refined(25)) == str(
        in_minutes.takacs_events(t=2, s=1, digits=25).c
    )
    assert timed.pollaczek_events(s="0.5/min").b.exact == Fraction(5, 12)  # (1 - load) s/arrival
    with pytest.raises(eq.InputError, match="unit"):
        timed.kendall_events(s="0.5")
