from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactqueue import InputError
from exactqueue.files.numbers import Notation
from exactqueue.files.vectors import read_vector
from tests.support import fraction


def having_seen(*texts):
    notation = Notation()
    for text in texts:
        notation.observe(text)
    return notation


@pytest.mark.parametrize(
    ("text", "value", "digits"),
    [
        ("1.5D-03", "0.0015", 2),
        ("1.5*^-3", "0.0015", 2),
        ("1.50`20.*^-3", "0.0015", 3),
        ("0.15-103", "1.5e-104", 2),
        ("0x1.8p-3", "3/16", 17),
        ("3/7", "3/7", 0),
        ("3//7", "3/7", 0),
        ("40.92%", "0.4092", 4),
        ("40,92 %", "0.4092", 4),
        ("−1.5e−3", "-0.0015", 2),
        ("1.5×10⁻³", "0.0015", 2),
        (r"$1.5 \times 10^{-3}$", "0.0015", 2),
        ("np.float64(0.25)", "1/4", 2),
        ('="0.250"', "1/4", 3),
        ("0,0015", "0.0015", 2),
        ("1,234e-3", "0.001234", 4),
        ("1,234.5", "1234.5", 5),
        ("1.234,5", "1234.5", 5),
        ("1\u202f234,5", "1234.5", 5),
        ("1,234,567", "1234567", 7),
        ("+.50", "1/2", 2),
        ("1." + "0" * 5000, "1", 5001),
    ],
    ids=lambda value: str(value)[:20],
)
def test_spellings(text, value, digits):
    written = Notation().read(text)
    assert (fraction(written.exact()), written.digits) == (fraction(value), digits)


@pytest.mark.parametrize(
    "text",
    [
        "",
        ".",
        "nan",
        "1e",
        "1.2.3",
        "1,2,3",
        "1 2",
        "10²",
        "1½",
        "1/0",
        "1/2/3",
        "2020-101",
        "٣",
        "0.5 s",
        ",5.1",
    ],
)
def test_what_is_not_a_number(text):
    assert Notation().read(text) is None


@pytest.mark.parametrize(
    ("text", "notation", "value"),
    [
        ("1.234", having_seen(), "1.234"),
        ("1,234", having_seen("0,5"), "1.234"),
        ("1,234", Notation.of("point"), "1234"),
        ("1,234", Notation.of("comma"), "1.234"),
        ("1.234", Notation.of("comma"), "1234"),
        ("1,234", having_seen("2,345"), None),
        ("1,234", having_seen("0.5"), None),
        ("1,234", having_seen("0.5", "0,5"), None),
        ("1.234", having_seen("0,5"), None),
    ],
)
def test_a_mark_before_three_digits_is_never_guessed(text, notation, value):
    if value is None:
        with pytest.raises(InputError, match="ambiguous"):
            notation.read(text)
    else:
        assert fraction(notation.exact(text)) == fraction(value)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_doubles_in_every_format(x):
    assert fraction(Notation().exact(x.hex())) == Fraction(x)
    for text in (repr(x), f"{x:.16E}", f"{x:f}"):
        assert fraction(Notation().exact(text)) == Fraction(text)
        assert fraction(Notation(",").exact(text.replace(".", ",").replace("E", "D"))) == Fraction(text)


@pytest.mark.parametrize(
    "text", ["0.5,2,3", "# rates\r\n0.5\r\n2 # two\r\n\r\n3", "5D-1; 2; 6/2", "[0.5, 2, 3]"]
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_vectors(tmp_path, text, encoding):
    (tmp_path / "v").write_bytes(text.encode(encoding))
    assert list(map(fraction, read_vector(tmp_path / "v"))) == [Fraction(1, 2), 2, 3]


@pytest.mark.parametrize(("text", "message"), [("1\n0,5\n", "line 2: the commas"), ("1\n\nx", "line 3: 'x'")])
def test_bad_vectors_name_the_line(tmp_path, text, message):
    (tmp_path / "v").write_text(text)
    with pytest.raises(InputError, match=message):
        read_vector(tmp_path / "v")
