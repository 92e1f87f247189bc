"""Random chains, and their properties by dense matrices and the definitions of the paths."""

import math
from functools import cache

import mpmath
from flint import fmpq, fmpq_mat
from hypothesis import strategies as st

import exactqueue as eq
from tests.support import assert_holds, fraction

EPSILON = fmpq(1, 10**90)


class Sample:
    """A chain with self-loops, a set `goal`, a set `allowed`, and rewards of the states and of the jumps."""

    initial = ()

    def __init__(self, weights, goal, allowed, of_states, of_jumps, is_discrete):
        self.states, self.is_discrete = range(len(weights)), is_discrete
        self.goal, self.allowed, self.of_states, self.of_jumps = goal, allowed, of_states, of_jumps
        self.rates = [[fmpq(w, sum(row) if is_discrete and any(row) else 2) for w in row] for row in weights]

    def __repr__(self):
        return self.text()

    def text(self):
        def named(states):
            return "|".join([*(f"s={n}" for n in states), "false"])

        lines = [f"{'dc'[not self.is_discrete]}tmc module m s:[0..{self.states[-1]}];", "[go] false -> true;"]
        for i, row in enumerate(self.rates):
            if any(row):
                lines.append(f"[go] s={i} -> " + "+".join(f"{r}:(s'={j})" for j, r in enumerate(row)) + ";")
        lines += [
            "endmodule",
            *self.initial,
            f'label "g"={named(self.goal)}; label "a"={named(self.allowed)};',
            "rewards",
        ]
        lines += [f"s={n}: {self.of_states[n]}/3; [go] s={n}: {self.of_jumps[n]};" for n in self.states]
        return "\n".join([*lines, "endrewards"])

    def model(self):
        return (eq.DTMC if self.is_discrete else eq.Chain)(self.text())

    def generator(self, stops=()):
        return fmpq_mat(
            [
                [0 if i in stops else r - (i == j) * sum(row) for j, r in enumerate(row)]
                for i, row in enumerate(self.rates)
            ]
        )

    def marks(self, states):
        return [fmpq(int(n in states)) for n in self.states]

    def earning(self):
        return [fmpq(self.of_states[n], 3) + self.of_jumps[n] * sum(self.rates[n]) for n in self.states]

    def discounted(self, values, stops=()):
        """The integral of exp(-EPSILON t) times their expectation."""
        identity = fmpq_mat([self.marks({n}) for n in self.states])
        return (identity * EPSILON - self.generator(stops)).solve(fmpq_mat([[v] for v in values])).entries()

    def after(self, values, t, stops=(), summed=False):
        if t is None:
            return [EPSILON * value for value in self.discounted(values, stops)]
        generator, size = self.generator(stops), len(values)
        if self.is_discrete:
            vector = total = fmpq_mat([[v] for v in values])
            for _ in range(t):
                vector += generator * vector
                total += vector
            return (total - vector if summed else vector).entries()
        with mpmath.workdps(70):
            rows = [[*row, values[i] * summed] for i, row in enumerate(generator.table())] + [
                [0] * (size + 1)
            ]
            power = mpmath.expm(
                mpmath.matrix(
                    [[mpmath.mpf(int(fmpq(x).p)) / int(fmpq(x).q) * t for x in row] for row in rows]
                )
            )
            exact = [
                [fmpq(*fraction(power[i, j]).as_integer_ratio()) for j in range(size + 1)]
                for i in self.states
            ]
        return [row[-1] if summed else sum(x * v for x, v in zip(row, values, strict=False)) for row in exact]

    def until(self, allowed, goal, since, until, start=0):
        if self.is_discrete and until is not None:

            @cache
            def chance(n, step):
                if step >= since and n in goal:
                    return fmpq(1)
                if n not in allowed or step == until:
                    return fmpq(0)
                row = self.rates[n] if any(self.rates[n]) else self.marks({n})
                return sum(r * chance(j, step + 1) for j, r in enumerate(row))

            return chance(start, 0)
        failed = {*self.states} - allowed
        values = self.after(self.marks(goal), until and until - since, failed | goal)
        for _ in range(since if self.is_discrete else 0):
            values = [v * (n in allowed) for n, v in enumerate(self.after(values, 1))]
        if since and not self.is_discrete:
            values = self.after([v * (n in allowed) for n, v in enumerate(values)], since, failed)
        return values[start]


@st.composite
def samples(draw, sizes=(1, 5), weights=(0, 0, 1, 2, 5)):
    size = draw(st.integers(*sizes))
    rows = st.lists(st.sampled_from(weights), min_size=size, max_size=size)
    sets = st.lists(st.booleans(), min_size=size, max_size=size).map(
        lambda x: {n for n in range(size) if x[n]}
    )
    matrix, allowed = [draw(rows) for _ in range(size)], draw(sets) | draw(sets)
    return Sample(matrix, draw(sets), allowed, draw(rows), draw(rows), draw(st.booleans()))


def assert_value(model, text, truth):
    """Zeros, and probabilities of 1, are exact. So a threshold at either is decided."""
    value, truth = model.query(property=text, digits=25), fraction(truth)
    if truth > 10**60:
        assert float(value) == math.inf, text
    elif abs(truth) < 1e-50 or (text[0] in "PS" and abs(truth - 1) < 1e-50):
        assert value.exact == round(truth), text
    else:
        assert_holds(value, truth, 25)
    if text[0] in "PS":
        assert model.query(property=text.replace("=?", ">0")).exact == (truth > 1e-50)
        assert model.query(property=text.replace("=?", ">=1")).exact == (1 - truth < 1e-50)
