"""Intervals, majorants and rays of random expressions, against their values state by state."""

import math
from contextlib import suppress

from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactqueue.markov.infinite.majorants import Heights
from exactqueue.markov.infinite.rays import Ratio, Ray, Unsettled
from exactqueue.markov.language.intervals import Interval, change, interval, narrowed, without_zeros
from exactqueue.markov.language.property_parser import parse_formula
from exactqueue.markov.language.symbols import SymbolTable
from exactqueue.markov.language.syntax import Fault
from tests.support import fraction

SIGNS = st.sampled_from(["<", "<=", "=", "!=", ">=", ">"])
FORMS = (
    "({}+{}) ({}-{}) ({}*{}) ({}/{}) min({},{}) max({},{}) pow({},2)-{} pow({},3)*{} pow({}/1,{}) -({}+{})"
)
ROUNDED = " floor({}/2)+{} ceil({}*{}) round({})-{} mod(floor({}),ceil({}))"


def conditions(numbers):
    simple = st.builds("({}{}{})".format, numbers, SIGNS, numbers)
    joined = st.builds("({}{}{})".format, simple, st.sampled_from(["&", "|", "=>", "<=>"]), simple)
    return st.one_of(simple, joined, joined.map("(!{})".format))


def compound(parts):
    forms = st.sampled_from((FORMS + ROUNDED).split())
    return st.one_of(
        st.builds(lambda form, a, b: f"({form.format(a, b)})", forms, parts, parts),
        st.builds("({} ? {} : {})".format, conditions(parts), parts, parts),
    )


NUMBERS = st.recursive(st.sampled_from(["x", "y", "x", "0", "1", "3", "2.5", "(-2)"]), compound, max_leaves=6)
ENDS = st.sampled_from(
    [(0, math.inf), (2, math.inf), (-3, math.inf), (-math.inf, 1), (-math.inf, math.inf), (-2, 3)]
)
BOXES = st.fixed_dictionaries({"x": ENDS.map(Interval._make), "y": ENDS.map(Interval._make)})


def compiled(text):
    symbols = SymbolTable((), {})
    symbols.variables = {"x": "int", "y": "int"}
    return symbols.any_expression(parse_formula(text, "It"))


def is_inside(state, box):
    return box is not None and all(box[name].low <= n <= box[name].high for name, n in state.items())


def values(expression, box):
    grid = [-40, -3, -2, -1, 0, 1, 2, 3, 4, 40]
    for state in ({"x": x, "y": y} for x in grid for y in grid):
        with suppress(Fault):
            if is_inside(state, box):
                yield state, expression.run(state)


@settings(max_examples=150)
@given(NUMBERS, BOXES)
def test_bounds_hold_in_every_state(text, box):
    number, heights = compiled(text), Heights(box)
    ends, step, nonzero = interval(number, box), change(number, "x", box), without_zeros(number, box)
    bounds = heights.above(number, box), heights.size(number, box)
    for state, found in values(number, box):
        value = fraction(fmpq(found))
        assert ends.low <= value <= ends.high and step.low <= value - state["x"] <= step.high
        assert not value or is_inside(state, nonzero)
        for bound, least in zip(bounds, (value, abs(value)), strict=True):
            terms = (
                c * math.prod(heights.of(name, state) for name in term) for term, c in (bound or {}).items()
            )
            assert bound is None or sum(terms) >= least


@settings(max_examples=150)
@given(conditions(NUMBERS), BOXES)
def test_a_narrowed_box_keeps_every_state_with_that_truth(text, box):
    test = compiled(text)
    boxes = {truth: narrowed(test, box, truth) for truth in (False, True)}
    for state, truth in values(test, box):
        assert is_inside(state, boxes[bool(truth)])


@settings(max_examples=150)
@given(NUMBERS | conditions(NUMBERS), st.integers(-9, 9), st.integers(-2, 2))
def test_a_ray_gives_the_value_from_its_threshold_on(text, first, slope):
    expression, ray = compiled(text), Ray({"x": first, "y": 2}, {"x": 1, "y": slope}, -20)
    try:
        found = ray.value(expression)
    except (Unsettled, Fault):
        return
    for k in (ray.threshold + more for more in (0, 1, 2, 7, 50)):
        wanted = found.top(k) / found.bottom(k) if isinstance(found, Ratio) else found
        assert expression.run({"x": first + k, "y": 2 + slope * k}) == wanted


def test_a_threshold_is_just_past_the_root():
    ray = Ray({"x": 0}, {"x": 1}, 0)
    assert ray.value(compiled("x*x<1000000")) is False and ray.threshold == 1001
