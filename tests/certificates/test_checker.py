"""The checker accepts no false claim. The truth is that of `tests.reference.long_run`."""

import ast
import decimal
import math
import operator
import re
import shutil
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactqueue.catalogue.certificates import witnesses
from exactqueue.catalogue.certificates.writing import _Draft
from proofs_check import verify
from tests.reference.long_run import answer
from tests.support import ROOT

SAMPLE = ROOT / "tests" / "released" / "two_classes.cert"
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
NUMBERS = ["1", "2", "7", "1/3", "5/7", "11/10", "1000", "1/997"]
TABLES = {"average": "reward", "variance": "reward", "ratio": "reward divisor"}
TABLES |= {"reach": "goal avoid", "miss": "goal avoid", "until": "reward goal", "total": "reward goal"}
each_question = pytest.mark.parametrize("question", TABLES)


def shown(truth, digits):
    """Python rounds a Fraction exactly, with ties to even."""
    if truth in (0, math.inf):
        return str(truth)
    exponent = next(e for e in range(-200, 200) if round(truth / Fraction(10) ** e) < 10**digits)
    return f"{round(truth / Fraction(10) ** exponent)}e{exponent}"


def is_true(text):
    (_, _, *threshold), (_, value), truth = *map(str.split, text.splitlines()[4:6]), answer(text)
    if truth is None:
        return False
    if threshold:
        return RELATIONS[threshold[0]](truth, Fraction(threshold[1])) == (value == "1")
    return Decimal(shown(truth, max(len(Decimal(value).as_tuple().digits), 1))) == Decimal(value)


def is_accepted(text):
    try:
        return bool(verify.Certificate(text).proven())
    except (verify.Malformed, verify.Unproven):
        return False


def table(name, rows):
    return "".join(f"{line}\n" for line in [f"{name} {len(rows)}", *rows])


def statement(random, question):
    """States 0..2 mostly lead among themselves, and on to 3, 4 and to 5, 6: so there are several classes."""
    part = [0, 0, 0, 1, 1, 2, 2]
    chances = [[0.8 if own == other else 0.03 if own else 0.25 for other in part] for own in part]
    pairs = [(i, j) for i in range(7) for j in range(7) if i != j and random.random() < chances[i][j]]
    text = f"exactqueue certificate 1\nabout me\ntime continuous\nstates 7\nquestion {question}\nvalue 0\n"
    text += table("start", random.choice([["0 1"], ["0 1"], ["1 1/3", f"{random.randrange(2, 7)} 2/3"]]))
    text += table("jumps", [f"{i} {j} {random.choice(NUMBERS)}" for i, j in pairs])
    for name in TABLES[question].split():
        if name in ("goal", "avoid"):
            text += table(name, random.sample(range(1, 7), random.randint(0, 3 if name == "goal" else 1)))
        else:
            text += table(
                name, [f"{i} {random.choice(NUMBERS)}" for i in random.sample(range(7), random.randint(1, 5))]
            )
    return text


def with_value(text, value):
    return re.sub(r"(?m)^value .*", f"value {value}", text)


@pytest.fixture(autouse=True)
def inexact_witnesses(monkeypatch):
    monkeypatch.setattr(witnesses, "_FEW_STATES", 0)


def certificate(random, question):
    """A true one, whose witness has little to spare."""
    while (truth := answer(text := statement(random, question))) is None:
        pass
    digits = random.randint(1, 6)
    draft = _Draft(text := with_value(text, shown(truth, digits)))
    rows = next(rows for d in (1, digits, 20, None) if (rows := draft.attempt(d)) is not None)
    return text + table("witness", rows) + "end\n"


def altered(random, line):
    words = line.split()
    place = random.randrange(len(words))
    word = words[place]
    if words[0] == "question":
        others = [*TABLES, *(f"{words[1]} {r} {x}" for r in RELATIONS for x in ("0", "1/2", "1"))]
        return f"question {random.choice(others)}"
    digit = random.randrange(len(word))
    changes = [word[:digit] + str(random.randrange(10)) + word[digit + 1 :], word + "0", word[1:], f"-{word}"]
    words[place] = random.choice([*changes, *changes[:1] * 3, "0", "1", "inf", str(random.randrange(7))])
    return " ".join(words)


def parts(text):
    """The lines of each part, by its name."""
    found = {}
    for line in text.splitlines():
        if line[0].isalpha():
            own = found[line.split()[0]] = []
        own.append(line)
    return found


def joined(found):
    return "".join(f"{line}\n" for lines in found.values() for line in lines)


fewer = settings(max_examples=settings().max_examples // 3)
SEEDS = st.randoms(use_true_random=True)


@each_question
@fewer
@given(random=SEEDS)
def test_no_altered_part_makes_a_false_claim_pass(question, random):
    text = certificate(random, question)
    assert is_accepted(text) and is_true(text)
    for name, lines in parts(text).items():
        for _ in range(4):
            changed, place = lines.copy(), random.randrange(len(lines))
            if place and random.random() < 0.3:  # a row less, or a row of another state more
                row = " ".join([str(random.randrange(7)), *lines[place].split()[1:]])
                changed[place : place + 1] = random.choice([[], [lines[place], row]])
                changed[0] = f"{name} {len(changed) - 1}"
            else:
                changed[place] = altered(random, lines[place])
            forged = joined(parts(text) | {name: changed})
            assert not is_accepted(forged) or is_true(forged), forged


@each_question
@fewer
@given(random=SEEDS)
def test_whatever_witness_passes_its_bounds_hold_the_truth(question, random):
    """A forger may change the witness and the value together. Here x moves and z grows or shrinks."""
    text = certificate(random, question)
    truth, read = answer(text), verify.Certificate(text)
    honest = read.witness
    for _ in range(8):
        scale, moved = Decimal(random.choice(["0", "0.01", "0.1", "1", "3"])), random.choice([-1, 1])
        push = Decimal(random.choice(["0", "0.5", "0.9", "1.1", "5"]))
        with decimal.localcontext(verify.EXACTLY):
            read.witness = {i: (x + moved * push * z, z * scale) for i, (x, z) in honest.items()}
            try:
                low, high = read.bounds() or (math.inf, math.inf)
            except verify.Unproven:
                continue
        assert low <= truth <= high


@each_question
@fewer
@given(random=SEEDS)
def test_the_neighbours_of_the_value_are_not_proven(question, random):
    text = certificate(random, question)
    mantissa, _, exponent = parts(text)["value"][0].split()[1].partition("e")
    others = {"0", "1", "inf"} - {mantissa}
    if exponent:
        others = {"0", "inf", f"{int(mantissa) + 1}e{exponent}", f"{mantissa}e{int(exponent) + 1}"}
    for value in others:
        with pytest.raises(verify.Unproven):
            verify.Certificate(with_value(text, value)).proven()


@pytest.mark.parametrize(
    ("question", "value", "holds"),
    [
        ("average", "0.12", True),
        ("average", "0.13", False),
        ("average", "0.125000", True),
        ("average >= 1/8", "1", True),
        ("average > 1/8", "1", False),
        ("average < 1/8", "0", True),
        ("average <= 1/8", "0", False),
    ],
)
def test_a_tie_needs_an_exact_witness(question, value, holds):
    """The chain is in state 1 for 1/8 of the time."""
    text = f"exactqueue certificate 1\nabout a tie\ntime continuous\nstates 2\nquestion {question}\n"
    text += f"value {value}\nstart 1\n0 1\njumps 2\n0 1 1\n1 0 7\nreward 1\n1 1\nwitness 2\n0 7 0\n"
    assert is_accepted(f"{text}1 1 0\nend\n") == holds
    assert not is_accepted(f"{text}1 1 1e-30\nend\n") or value == "0.125000"


def test_z_must_fall_everywhere_and_not_only_differ():
    """In 0 <-> 1 <-> 2 at the rate 1 the weights are equal, and x_2 = 2 is further from 1 than z_2 = 0."""
    one = Fraction(1)
    rows = {0: [(1, one)], 1: [(0, one), (2, one)], 2: [(1, one)]}
    witness = {i: (Decimal(x), Decimal(z)) for i, (x, z) in enumerate([(1, 0), (1, 1), (2, 0)])}
    with pytest.raises(verify.Unproven, match="fails in state 2"):
        verify.Weights(rows, witness)


@pytest.mark.parametrize("x", ["0.8765432109876543211", "1.1234567890123456789", "1.7"])
def test_a_sum_is_rounded_outward(x):
    """The true weight 1 is at the very end of x ± z."""
    rows = {0: [(1, Fraction(1))], 1: [(0, Fraction(1))]}
    witness = {0: (Decimal(1), Decimal(0)), 1: (Decimal(x), abs(Decimal(x) - 1))}
    low, high = verify.Weights(rows, witness).total({1: Fraction(1)})
    assert low <= 1 <= high and min(1 - low, high - 1) < Fraction(1, 10**8)


def test_a_copy_runs_in_a_bare_python_on_the_frozen_sample(tmp_path):
    shutil.copy(verify.__file__, tmp_path)
    words = [sys.executable, "-I", "-S", tmp_path / "verify.py", SAMPLE]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("Proven: the long-run average of the reward is ")
    assert is_true(SAMPLE.read_text())


def test_it_is_short_and_imports_only_the_standard_library():
    source = Path(verify.__file__).read_text()
    nodes = list(ast.walk(ast.parse(source)))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.split(".")[0] for name in modules} <= sys.stdlib_module_names
    assert len(source.splitlines()) <= 300


@pytest.mark.parametrize(
    ("pattern", "replacement", "status", "message"),
    [
        ("\n", "\r\n", 0, "Proven"),
        ("\n", " \n", 0, "Proven"),
        ("^end\n", "end\n\n \n", 0, "Proven"),
        (r"^value \d", "value 9", 1, "does not follow"),
        (r"^0 1 .*", "0 1 9", 1, "fails in state"),
        (r"^witness (.|\n)*", "witness 0\nend\n", 1, "lacks state"),
        (r"^(-?\d+ \S{9,}) 0$", r"\1 1", 1, "z is 0 in no state"),
        ("certificate 1", "certificate 2", 2, "line 1"),
        (r"(.|\n)*", "", 2, "line 1"),
        ("^end\n", "", 2, "'end'"),
        ("^end\n", "end\nvalue 1\n", 2, "after 'end'"),
        ("^about ", "about \x1b[2J", 2, "printable"),
        ("^about ", "about é", 2, "ascii"),
        ("continuous", "discrete", 2, "more than 1"),
        (r"^states \d+", "states 999999999", 2, "more than 10000000 states"),
        (r"^states \d+", "states 3", 2, "state"),
        (r"^jumps \d+", "jumps 999999999", 2, "a row of the table 'jumps'"),
        (r"^0 1 .*", "0 1 0", 2, "a row"),
        (r"^0 1 .*", "0 1 -1", 2, "a row"),
        (r"^0 1 .*", "0 1 1/0", 2, "a row"),
        (r"^0 1 .*", "0 1 " + "1" * 4001, 2, "a row"),
        (r"^0 1 .*", "0 0 1", 2, "another state"),
        (r"^start 1\n0 1", "start 1\n0 1/2", 2, "add up to 1"),
        (r"^start 1\n0 1", "start 2\n0 1\n0 1", 2, "twice"),
        (r"^value .*", "value 1e9999999", 2, "'value'"),
        (r"^value .*", "value nan", 2, "'value'"),
    ],
    ids=lambda word: str(word)[:20],
)
def test_statuses(pattern, replacement, status, message, saved, capsys):
    text = re.sub(pattern, replacement, SAMPLE.read_text(), flags=re.M)
    assert verify.main([saved("altered.cert", text)]) == status
    assert message in "".join(capsys.readouterr())


def test_a_file_that_is_missing_or_too_long(saved, monkeypatch, capsys):
    monkeypatch.setattr(verify, "MOST_MEGABYTES", 1)
    assert [verify.main(words) for words in ([], ["none"], [saved("long", "0" * 1_000_001)])] == [2, 2, 2]
    assert "more than 1 megabytes" in capsys.readouterr().err
