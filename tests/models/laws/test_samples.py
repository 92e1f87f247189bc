"""Files of measured times."""

import pickle

import pytest

import exactqueue as eq
from exactqueue.laws import Sample
from exactqueue.laws.parser import LAW

TIMES = Sample([1.5, 2, 2, 0])


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def parsed(text, more=""):
        (tmp_path / "t.csv").write_bytes(text.encode())
        return LAW.parse(f"sample(@t.csv{more})", "law")

    return parsed


@pytest.mark.parametrize(
    ("text", "more"),
    [
        ("1.5\n2\n2\n0\n", ""),
        ("\ufeff# measured\r\n1.5\r\n\r\n2\r\n2e0\r\n0", ""),
        ("[1.5, 2, 2, 0]", ""),
        ("1.5 2\n2 0\n", ",all"),
        ("service time\n1.5\n2\n2\n0\n", ""),
        ("Dauer\n1,5\n2\n2\n0\n", ""),
        ('name,time\n"a, b",1.5\nb,2\nc,2\nd,0\n', ""),
        ("id;Time\n1;1,5\n2;2\n3;2\n4;0\n", ",time"),
        ("id\ttime\n1\t1.5\n2\t2\n3\t2\n4\t0\n", ", 2"),
        ("id time\n1 1.5\n2 2\n3 2\n4 0\n", ",time"),
        ("id,time\n1,1.5\n,\n2,2\n3,2\n4,0\n", ",time"),
        ("7,1.5\n8,2\n9,2\n10,0\n", ",2"),
        (",time\n0,1.5\n1,2\n2,2\n3,0\n", ",time"),
    ],
)
def test_layouts(read, text, more):
    assert read(text, more) == TIMES


@pytest.mark.parametrize(
    ("text", "more"),
    [
        ("time (ms)\n1500\n2000\n2000\n0\n", ""),
        ("id,latency_ms\n1,1500\n2,2000\n3,2000\n4,0\n", ",latency_ms"),
        ("durationMs\n1500\n2000\n2000\n0\n", ""),
        ("time in seconds\n1.5\n2\n2\n0\n", ""),
        ("1500 ms\n2s\n0:02\n0\n", ""),
        ("1500\n2000\n2000\n0\n", ",ms"),
    ],
)
def test_units(read, text, more):
    found = read(text, more)
    assert found.value == TIMES and LAW.parse(found.text, "law").value == TIMES


@pytest.mark.parametrize(
    ("text", "more", "words"),
    [
        ("time\n1\n-2\n", "", "line 3: the time '-2' is negative"),
        ("1\n2\nfast\n", "", "line 3: 'fast'"),
        ("NaN\n2\n", "", "line 1"),
        ("1O.5\n2\n", "", "line 1"),
        ("time\n1\n5%\n", "", "line 3"),
        ("id,time\n1,2\n2,\n", ",time", "line 3"),
        ("id,time\n1,2\n2,1,5\n", ",time", "line 3: it has 3 entries"),
        ("1\n2,5\n3\n", "", "line 2: it has 2 entries"),
        ("id,time\n1,2\n", "", "several columns. Name one of 'id', 'time'"),
        ("0,5\n1,5\n", "", "decimal marks"),
        ("id,time\n1,2\n", ",wait", "no single column 'wait'"),
        ("1ms\n2\n", "", "line 2: this time has no unit"),
        ("time (ms)\n1\n", ",s", "leave out s"),
        ("name,time\na,1\nTotal,1\n", "", "line 3: 'Total' marks a summary"),
        ("time\n", "", "no times"),
        ("", "", "no times"),
    ],
)
def test_faults_are_named(read, text, more, words):
    with pytest.raises(eq.InputError, match=words):
        read(text, more)


def test_a_model_keeps_the_times_and_not_the_file(read, tmp_path):
    read("1.5\n2\n2\n0\n")
    queue = eq.Priority([0.1, 0.1], "sample(@t.csv),sample(@t.csv)")
    (tmp_path / "t.csv").unlink()
    assert pickle.loads(pickle.dumps(queue)).laws == (TIMES, TIMES) == pickle.loads(pickle.dumps(queue.laws))
    assert TIMES.atoms() == eq.laws.parse("discrete(1/4:0,1/4:1.5,1/2:2)").atoms()
