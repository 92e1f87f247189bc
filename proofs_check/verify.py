"""Check a certificate of exactqueue: python verify.py FILE. It needs only Python 3.10 or later.

The status is 0 if the value is proven, 1 if the proof fails, and 2 for a malformed file.

The file has a finite Markov chain, a question, a value and a witness. Nothing in the witness is trusted.
Searches of the graph reduce each question to stationary weights of irreducible chains, which `Weights`
bounds. All arithmetic is exact. In discrete time the steps are I + Q, which has the same answers as Q.
"""

import decimal
import gc
import math
import operator
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache

MOST_MEGABYTES, MOST_STATES = 1000, 10**7
WHOLE = r"(?:0|[1-9]\d{0,8})"
POSITIVE = r"[1-9]\d{0,3999}(?:/[1-9]\d{0,3999})?"
DECIMAL = r"\d{1,200000}(?:\.\d{1,200000})?(?:e-?\d{1,6})?"
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
QUESTIONS = {  # the tables that each has, and its meaning
    "average": ("reward", "the long-run average of the reward"),
    "variance": ("reward", "the variance of the reward under the long-run law"),
    "ratio": ("reward divisor", "the long-run average of the reward, over that of the divisor,"),
    "reach": ("goal avoid", "the chance of reaching the goal, with no state to avoid before,"),
    "miss": ("goal avoid", "the chance of not reaching the goal, or of a state to avoid before,"),
    "until": ("reward goal", "the mean reward until the goal (inf if that may be missed)"),
    "total": ("reward goal", "the mean reward until the goal, or for ever if that is missed,"),
}
EXACTLY = decimal.Context(decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
EXACTLY.traps[decimal.Inexact] = True
ZERO, ONE, END = Fraction(0), Fraction(1), -1

Function = Mapping[int, Fraction]  # positive where it is given, and 0 in all other states
Rows = Mapping[int, list[tuple[int, Fraction]]]  # for each state, the targets and rates of its jumps
Witness = Mapping[int, tuple[Decimal, Decimal]]  # for each state, x and z
Bounds = tuple[Fraction, Fraction]


class Malformed(Exception):
    """The file is no certificate."""


class Unproven(Exception):
    """The witness does not prove the value, which may still be right."""


def search(starts: Iterable[int], rows: Rows, known: set[int] | frozenset[int] = frozenset()) -> set[int]:
    """The starts and all the states that they lead to, without entering `known`."""
    found = set(queue := list(starts))
    for state in queue:
        for target, _ in rows.get(state, ()):
            if target not in found and target not in known:
                found.add(target)
                queue.append(target)
    return found


class Weights:
    """Bounds on the stationary weights of an irreducible chain.

    Let d_i be the least common denominator of the rates out of i, and A the generator with row i times d_i.
    Take a k with z_k = 0. The weights are d_i u_i, where uA = 0 and u_k = x_k. Let M be -A without row and
    column k. Every state leads to k, so M has an inverse with no negative entry: it holds mean times before
    k. Off k, (u - x)M = xA and zM = -zA. So if |xA| <= -zA there, then |u - x| <= z.
    """

    def __init__(self, rows: Rows, witness: Witness) -> None:
        if rows.keys() - witness.keys():
            raise Unproven(f"the witness lacks state {min(rows.keys() - witness.keys())}")
        if (k := min((i for i in rows if not witness[i][1]), default=None)) is None:
            raise Unproven(f"z is 0 in no state of the class of state {min(rows)}")
        xa, za = dict.fromkeys(rows, Decimal(0)), dict.fromkeys(rows, Decimal(0))
        self.weights = {}
        for i, row in rows.items():
            (x, z), d = witness[i], math.lcm(*[rate.denominator for _, rate in row])
            self.weights[i], leaving = (x * d, z * d), 0
            for j, rate in row:
                entry = rate.numerator * (d // rate.denominator)
                xa[j], za[j], leaving = xa[j] + x * entry, za[j] + z * entry, leaving + entry
            xa[i], za[i] = xa[i] - x * leaving, za[i] - z * leaving
        if wrong := [j for j in rows if j != k and not abs(xa[j]) <= -za[j]]:
            raise Unproven(f"|xA| <= -zA fails in state {min(wrong)}")

    def total(self, f: Function) -> Bounds:
        """Of the sum of f times the weights. Terms with one denominator are added as decimals."""
        sums = defaultdict[int, tuple[Decimal, Decimal]](lambda: (Decimal(0), Decimal(0)))
        for i, value in f.items():
            (x, z), (low, high), top = self.weights[i], sums[value.denominator], value.numerator
            sums[value.denominator] = low + (x - z) * top, high + (x + z) * top
        least = most = ZERO
        for d, (low, high) in sums.items():
            if low < high:  # digits far below the width tell nothing, and long fractions are slow
                unit = Decimal(1).scaleb((high - low).adjusted() - 9)
                low, high = (low // unit - 1) * unit, (high // unit + 1) * unit
            least, most = least + Fraction(low) / d, most + Fraction(high) / d
        return max(least, ZERO), most


def quotient(top: Bounds, bottom: Bounds) -> Bounds:
    if not bottom[0] > 0:
        raise Unproven("a divisor is not shown to be above 0")
    return top[0] / bottom[1], top[1] / bottom[0]


def rounded(number: Fraction, digits: int) -> Decimal:
    """To so many significant digits. A tie goes to the even digit."""
    context = decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX)
    return context.divide(Decimal(number.numerator), Decimal(number.denominator))


class Certificate:
    def __init__(self, text: str) -> None:
        self.lines, self.place, fraction = map(str.rstrip, text.rstrip().splitlines()), 0, cache(Fraction)
        self.line("exactqueue certificate 1", "'exactqueue certificate 1', the format that this reads")
        (self.about,) = self.line("about ([ -~]{1,2000})", "'about', and printable text")
        (self.time,) = self.line("time (continuous|discrete)", "'time continuous' or 'time discrete'")
        self.size = int(self.line(f"states ({WHOLE})", "'states', and their number")[0])
        if self.size > MOST_STATES:
            raise Malformed(f"it has more than {MOST_STATES} states")
        asked = f"question ({'|'.join(QUESTIONS)})(?: ([<>]=?) (0|{POSITIVE}))?"
        self.question, self.relation, self.level = self.line(asked, "'question', and one that is known")
        shown = "value ([01])" if self.relation else f"value (inf|{DECIMAL})"
        (self.value,) = self.line(shown, "'value', and a decimal or inf; after a threshold, 1 or 0")
        self.start = {i: fraction(p) for i, (p,) in self.by_state("start", f" ({POSITIVE})").items()}
        if sum(self.start.values()) != 1:
            raise Malformed("the chances of the start do not add up to 1")
        rows = defaultdict[int, list[tuple[int, Fraction]]](list)
        for i, (target, rate) in self.table("jumps", f" ({WHOLE}) ({POSITIVE})"):
            if (j := int(target)) == i or j >= self.size:
                raise Malformed(f"line {self.place}: a jump must lead to another state of the chain")
            rows[i].append((j, fraction(rate)))
        self.jumps = sum(map(len, rows.values()))
        if self.time == "discrete" and any(sum(p for _, p in row) > 1 for row in rows.values()):
            raise Malformed("the chances of the jumps from a state add up to more than 1")
        tables = defaultdict[str, dict[int, Fraction]](dict)
        for name in QUESTIONS[self.question][0].split():
            found = self.by_state(name, "" if name in ("goal", "avoid") else f" ({POSITIVE})")
            tables[name] = {i: fraction(words[0]) if words else ONE for i, words in found.items()}
        self.reward, self.divisor, self.goal = tables["reward"], tables["divisor"], tables["goal"].keys()
        found = self.by_state("witness", f" (-?{DECIMAL}) ({DECIMAL})", END)
        self.witness: Witness = {i: (Decimal(x), Decimal(z)) for i, (x, z) in found.items()}
        self.line("end", "'end'")
        if next(self.lines, None) is not None:
            raise Malformed("there is text after 'end'")
        # The chain stops in the goal and in the states to avoid. Only what the start then leads to matters.
        moving = {i: row for i, row in rows.items() if i not in self.goal and i not in tables["avoid"]}
        self.rows = {i: moving.get(i, []) for i in sorted(search(self.start, moving))}
        self.backwards = defaultdict[int, list[tuple[int, Fraction]]](list)
        for i, row in self.rows.items():
            for j, q in row:
                self.backwards[j].append((i, q))

    def line(self, pattern: str | re.Pattern[str], expected: str) -> tuple[str, ...]:
        self.place += 1
        match = re.compile(pattern, re.ASCII).fullmatch if isinstance(pattern, str) else pattern.fullmatch
        if not (found := match(next(self.lines, ""))):
            raise Malformed(f"line {self.place}: expected {expected}")
        return found.groups()

    def table(self, name: str, columns: str, first: int = 0) -> Iterator[tuple[int, tuple[str, ...]]]:
        pattern, expected = re.compile(f"(-1|{WHOLE}){columns}", re.ASCII), f"a row of the table '{name}'"
        for _ in range(int(self.line(f"{name} ({WHOLE})", f"'{name}', and its number of rows")[0])):
            words = self.line(pattern, expected)
            if not first <= (state := int(words[0])) < self.size:
                raise Malformed(f"line {self.place}: the chain has no state {state}")
            yield state, words[1:]

    def by_state(self, name: str, columns: str, first: int = 0) -> dict[int, tuple[str, ...]]:
        if len(found := dict(rows := list(self.table(name, columns, first)))) < len(rows):
            raise Malformed(f"the table '{name}' has a state twice")
        return found

    def weights(self, rows: Rows) -> Weights:
        return Weights(rows, self.witness)

    def closed_classes(self) -> list[set[int]]:
        """Search backwards from each state that is not yet found, and call it a root. What a root leads to
        was found from itself or a later root. So if it leads to no later root, its class is closed."""
        roots, found, classes, leading = [], set[int](), [], set[int]()
        for state in self.rows:
            if state not in found:
                roots.append(state)
                found |= search([state], self.backwards, found)
        for root in reversed(roots):
            if root not in leading:  # to a closed class that is known, as every later root does
                classes.append(search([root], self.rows))
                leading |= search([root], self.backwards, leading)
        return classes

    def passage(self, inside: set[int], reward: Function, worth: Mapping[int, Bounds]) -> Bounds:
        """The mean reward until the chain leaves `inside`, plus the worth of the state that it then enters.

        Every state of `inside` leads out, and the start leads to it within `inside`. Let the jumps out go to
        END, which starts again at rate 1. The mean time in a state is then its weight over that of END.
        """
        rows = {END: list(self.start.items())} | {i: self.rows[i] for i in sorted(inside)}
        low, high = ({i: reward[i] for i in inside & reward.keys()} for _ in range(2))
        for i, row in rows.items():
            for j, rate in row:
                if j in worth:
                    low[i], high[i] = low.get(i, 0) + rate * worth[j][0], high.get(i, 0) + rate * worth[j][1]
        if not inside:
            return low.get(END, ZERO), high.get(END, ZERO)
        weights = self.weights({i: [(j if j in inside else END, q) for j, q in rows[i]] for i in rows})
        return quotient((weights.total(low)[0], weights.total(high)[1]), weights.total({END: ONE}))

    def averages(self, *functions: Function) -> Iterator[Bounds]:
        """In the long run: those of the closed classes, each times the chance of ending there."""
        classes, solved = self.closed_classes(), dict[int, tuple[Weights, Bounds]]()
        for f in functions:
            worth = dict[int, Bounds]()
            for c, states in enumerate(classes):
                own, some = {i: f[i] for i in states if i in f}, f.get(min(states), ZERO)
                average = some, some
                if any(f.get(i, ZERO) != some for i in states):
                    if c not in solved:
                        weights = self.weights({i: self.rows[i] for i in sorted(states)})
                        solved[c] = weights, weights.total(dict.fromkeys(states, ONE))
                    average = quotient(solved[c][0].total(own), solved[c][1])
                worth |= dict.fromkeys(states, average)
            is_same = all(worth[min(states)] == average for states in classes)
            yield average if is_same else self.passage(self.rows.keys() - worth.keys(), {}, worth)

    def bounds(self) -> Bounds | None:
        """Of the answer. None if it is infinite."""
        states, goal = self.rows.keys(), self.rows.keys() & self.goal
        if self.question == "average":
            return next(self.averages(self.reward))
        if self.question == "variance":
            first, second = self.averages(self.reward, {i: r * r for i, r in self.reward.items()})
            return max(second[0] - first[1] ** 2, ZERO), second[1] - first[0] ** 2
        if self.question == "ratio":
            top, bottom = self.averages(self.reward, self.divisor)
            return None if top[0] > 0 and bottom[1] == 0 else quotient(top, bottom)
        may_reach = search(goal, self.backwards)
        may_miss = search(states - may_reach, self.backwards)
        if self.question in ("reach", "miss"):
            sure = states - (may_miss if self.question == "reach" else may_reach)
            return self.passage(may_reach & may_miss, {}, dict.fromkeys(sure, (ONE, ONE)))
        earning = (states & self.reward.keys()) - goal
        if may_miss and (self.question == "until" or any(earning & own for own in self.closed_classes())):
            return None
        return self.passage(search(earning, self.backwards), self.reward, {})

    def proven(self) -> str:
        """What is proven, in words. Roundings and relations are monotone, so the bounds decide."""
        with decimal.localcontext(EXACTLY):
            bounds = self.bounds()
        if self.relation:
            holds, level = RELATIONS[self.relation], Fraction(self.level)
            fits = all(holds(end, level) == (self.value == "1") for end in bounds or [math.inf])
            answer = f"{'' if self.value == '1' else 'not '}{self.relation} {self.level}"
        elif bounds is None or self.value == "inf":
            fits, answer = bounds is None and self.value == "inf", "infinite"
        else:
            digits = len((value := Decimal(self.value)).as_tuple().digits)
            fits = all(rounded(end, digits) == value for end in bounds)
            how = "exactly" if bounds[0] == bounds[1] == value else f"correctly rounded to {digits} digits"
            answer = f"{self.value}, {how}"
        if not fits:
            known = "between {} and {}".format(*(rounded(end, 30) for end in bounds)) if bounds else "inf"
            raise Unproven(f"the value {self.value[:60]} does not follow, for the answer is about {known}")
        start = f"state {min(self.start)}" if len(self.start) == 1 else f"a law on {len(self.start)} states"
        return (
            f"Proven: {QUESTIONS[self.question][1]} is {answer}.\n"
            f"The chain has {self.size} states and {self.jumps} jumps in {self.time} time, from {start}.\n"
            f"Not checked: that the chain and the question in the file are those of {self.about}"
        )


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        with open(arguments[0], "rb") as file:
            data = b"".join(file.read(10**6) for _ in range(MOST_MEGABYTES))
            if file.read(1):
                raise Malformed(f"it has more than {MOST_MEGABYTES} megabytes")
        print(Certificate(data.decode("ascii")).proven())
    except Unproven as failure:
        print(f"Not proven: {failure}.")
        return 1
    except (Malformed, OSError, UnicodeDecodeError, MemoryError) as error:
        print(f"Cannot read this as a certificate: {str(error) or 'too little memory'}.", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    gc.disable()  # there are no cycles to collect, and looking for them is slow
    sys.exit(main(sys.argv[1:]))
