"""A file whose rows are the periods of a day. Its truths come from the same day given as vectors."""

import csv
import datetime
import io

import openpyxl
import pytest

import exactqueue as eq
from exactqueue.models._schedule import day as kernel
from tests.support import run

WORDS = ("interval=30min", "t=20s")
HEADER = "Time,Calls,AHT (s),Agents,Patience (s)"
ROWS = ["08:00,12,240,3,180", "08:30,40,240,5,180", "09:00,25,255,4,200"]
GIVEN = {"calls": "12,40,25", "aht": "240s,240s,255s", "servers": "3,5,4", "patience": "180s,180s,200s"}
DAY = eq.Schedule(**GIVEN, interval="30min")
PERIODS = (1, 2, 3, "all")


def levels(day=DAY, name="service_level", digits=6):
    return [str(getattr(day, name)(t="20s", period=period, digits=digits)) for period in PERIODS]


@pytest.fixture
def file(tmp_path):
    def written(*lines):
        (path := tmp_path / "day.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return str(path)

    return written


def table(path, *more, words=WORDS):
    done = run("table", "schedule", "--cases", str(path), *words, "-d", "6", *more)
    return done, list(csv.DictReader(io.StringIO(done.out)))


def column(rows, name):
    return [row[name] for row in rows]


def relabelled(heading, labels):
    rows = (label + row[5:] for label, row in zip(labels, ROWS, strict=True))
    return [heading + HEADER[4:], *rows]


def test_a_row_for_each_period_and_one_for_the_day(file):
    done, rows = table(file(HEADER, *ROWS, "Total,77,,,"))
    assert column(rows, "Time") == ["08:00", "08:30", "09:00", "whole day"]
    assert column(rows, "calls") == ["12", "40", "25", "77"]
    assert column(rows, "SL") == levels()
    steady = eq.MMC(calls=40, interval="30min", aht="240s", servers=5, patience="180s")
    assert rows[1]["SL_steady"] == str(steady.service_level(t="20s", digits=6))
    assert "line 5 is left out: its row sums up the others" in done.err


@pytest.mark.parametrize(
    "lines",
    [
        relabelled("Interval", ["8:00 AM", "8:30 AM", "9 AM"]),
        relabelled("Period", ["08:00-08:30", "08:30-09:00", "09:00-09:30"]),
        relabelled("Period", ["1", "2", "3"]),
        relabelled("Start", ["23:00", "23:30", "00:00"]),
        relabelled("Slot", ["12:00 - 12:29", "12:30 - 12:59", "1:00 - 1:29"]),
        relabelled("Timestamp", ["2026-01-05 23:30:00", "2026-01-06 00:00:00", "2026-01-06T00:30"]),
        relabelled("Date,Time", ["5 Jan,23:00", "5 Jan,23:30", "6 Jan,00:00"]),
        relabelled("Shift", ["early", "middle", "late"]),
        [line.partition(",")[2] for line in (HEADER, *ROWS)],
        [HEADER, ROWS[0], "# a remark", *ROWS[1:], "Daily total,77"],
        [HEADER, ROWS[0], "Subtotal,12,,,", *ROWS[1:]],
        [
            "Time;Calls;AHT (min);Agents;Patience",
            "8:00;12;4;3;3:00",
            "8:30;40,0;4;5;3:00",
            "9:00;25;4,25;4;3:20",
        ],
        [
            "Time,Calls per hour,AHT,Agents,Patience",
            "8:00,24,4min,3,180s",
            "8:30,80,4min,5,3min",
            "9:00,50,255s,4,200s",
        ],
    ],
    ids=lambda lines: lines[1],
)
def test_the_same_day_in_other_words(file, lines):
    assert column(table(file(*lines), "--measures", "SL")[1], "SL") == levels()


def test_a_workbook_keeps_its_labels_and_a_remark_parts_no_day(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.split(","))
    for row in ROWS:
        remark = ["a busy one"] * row.startswith("08:30")
        book.active.append([datetime.time.fromisoformat(row[:5]), *map(int, row.split(",")[1:]), *remark])
        book.active.cell(book.active.max_row, 1).number_format = "h:mm"
    book.save(tmp_path / "day.xlsx")
    rows = table(tmp_path / "day.xlsx")[1]
    assert (column(rows, "Time")[:3], column(rows, "SL")) == (["8:00", "8:30", "9:00"], levels())


def test_inputs_may_come_from_the_command(file):
    words = [*WORDS, *(f"{name}={text}" for name, text in GIVEN.items() if name != "calls")]
    rows = table(file("Time,Calls", "8:00,12", "8:30,40", "9:00,25"), words=words)[1]
    assert (column(rows, "servers"), column(rows, "SL")) == (["3", "5", "4", ""], levels())


def test_periods_may_differ_in_length(file):
    lines = relabelled("Time,Interval (min)", ["8:00,15", "8:15,60", "9:15,30"])
    rows = table(file(*lines), words=["t=20s"])[1]
    assert column(rows, "SL") == levels(eq.Schedule(**GIVEN, interval="15min,1h,30min"))


def test_each_day_begins_anew_after_a_night(file):
    done, rows = table(file(f"Day,{HEADER}", *(f"{day},{row}" for day in ("Mon", "Tue") for row in ROWS)))
    assert column(rows, "SL") == levels() * 2
    assert "several days" in done.err


@pytest.mark.parametrize(
    ("lines", "words", "message"),
    [
        ([HEADER, ROWS[0], ROWS[2]], (), "line 3, column Time: '09:00' follows '08:00', so a gap"),
        ([HEADER, ROWS[1], ROWS[0]], (), "line 3, column Time: '08:00' follows '08:30', and is not later"),
        ([HEADER, *ROWS, ROWS[2]], (), "line 5, column Time: '09:00' follows '09:00', and is not later"),
        ([HEADER, ROWS[0], "# " + ROWS[1], ROWS[2]], (), "line 4, column Time"),
        (relabelled("Time", ["8:00", "8:15", "8:30"]), (), "before a period of 30min is over"),
        (relabelled("Time", ["8:00-8:30", "8:30-9:00", "9:00-10:00"]), (), "line 4, column Time"),
        (relabelled("Time", ["8:00", "lunch", "9:00"]), (), "line 3, column Time: 'lunch' is no time"),
        (relabelled("Period", ["1", "2", "4"]), (), "line 4, column Period: Period '4' follows '2'"),
        (relabelled("Period", ["2", "3", "4"]), (), "begins with period '2'"),
        ([HEADER, ROWS[0], "08:30,,240,5,180", ROWS[2]], (), "line 3, column Calls: calls is missing"),
        ([HEADER, ROWS[0], "08:30,40,240,4.5,180"], (), "line 3, column Agents"),
        ([HEADER, ROWS[0], "08:30,40,240", ROWS[2]], (), "line 3"),
        ([HEADER, ROWS[0] + ",7", *ROWS[1:]], (), "line 2"),
        ([HEADER, *ROWS], ("shrinkage=0.1,0.2",), "line 4: shrinkage has 2 entries, and the day 3 rows"),
        ([HEADER, *ROWS], ("servers=3",), "line 3, column Agents: servers is 5 here"),
        (
            [f"{HEADER},Capacity", f"{ROWS[0]},9", f"{ROWS[1]},8"],
            (),
            "line 3, column Capacity: A day has one",
        ),
        ([HEADER.replace("Calls", "Arrivals"), *ROWS], (), "--column Arrivals=calls"),
        ([HEADER.replace(" (s)", ""), *ROWS], (), "--column 'AHT=aht(s)' --column 'Patience=patience(s)'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_names_its_row_and_leaves_no_values(file, lines, words, message):
    done, rows = table(file(*lines), *words)
    assert (done.status, rows) == (2, [])
    assert message in done.err


def test_a_column_of_times_that_is_left_out_is_not_checked(file):
    rows = table(file(*relabelled("Time", ["8:00", "10:00", "9:00"])), "--column", "Time=")[1]
    assert column(rows, "SL") == levels()


def test_shrinkage_applies_only_to_scheduled_agents(file):
    rows = ["08:00,12,240,5,180,30%", "08:30,40,240,10,180,50%", "09:00,25,255,6,200,30%"]
    scheduled = table(file(HEADER.replace("Agents", "Scheduled agents") + ",Shrinkage", *rows))[1]
    assert column(scheduled, "SL") == levels()
    done, plain = table(path := file(f"{HEADER},Shrinkage", *rows))
    assert column(plain, "SL") == levels(eq.Schedule(**GIVEN | {"servers": "5,10,6"}, interval="30min"))
    assert "--column 'Shrinkage=shrinkage'" in done.err
    assert column(table(path, "--column", "Shrinkage=shrinkage")[1], "SL") == levels()


@pytest.mark.parametrize("subject", ["schedule", "schedule.wait_mean"])
@pytest.mark.parametrize("ending", ["csv", "jsonl", "xlsx"])
def test_a_table_of_a_day_reads_back(file, tmp_path, subject, ending):
    out, words = str(tmp_path / f"out.{ending}"), WORDS[: 1 if "." in subject else 2]
    assert run("table", subject, "--cases", file(HEADER, *ROWS), *words, "-d", "6", "-o", out).status == 0
    done = run("check", out, "--strict")
    assert (done.status, f"{4 if '.' in subject else 36} certified" in done.out) == (0, True), done


@pytest.mark.parametrize("over", ["servers=1..3", "servers=(1,2),(2,1)"])
def test_the_rows_of_a_grid_are_days_of_their_own(tmp_path, over):
    out, words = str(tmp_path / "grid.csv"), ("arrivals=2", "service=1", "interval=1", "period=1")
    run("table", "schedule.delay", *words, "--over", over, "-o", out)
    assert run("check", out, "--strict").status == 0


def checked(file, values):
    lines = (f"{row},{value}" for row, value in zip(ROWS, values, strict=False))
    return run("check", file(f"{HEADER},Service level", *lines), "schedule", *WORDS)


def test_true_values_are_certified_and_a_total_is_no_period(file):
    lines = [f"{row},{value}" for row, value in zip(ROWS, levels(), strict=False)]
    done = run("check", file(f"{HEADER},SL", *lines, "Total,77,,,,0.5"), "schedule", *WORDS)
    assert (done.status, "3 certified" in done.out, "sums up the others" in done.out) == (0, True, True)


@pytest.mark.parametrize("digits", [2, 6])
def test_check_knows_the_steady_state_and_erlang_c(file, digits):
    done = checked(file, levels(name="steady_service_level", digits=digits))
    assert (done.status, "fits the steady state" in done.out, "Erlang C" in done.out) == (1, True, False)
    patient = eq.Schedule(**GIVEN | {"patience": None}, interval="30min")
    done = checked(file, levels(patient, "steady_service_level", digits))
    assert (done.status, "fits Erlang C" in done.out, "fits the steady state" in done.out) == (1, True, False)


def test_a_wrong_value_gets_no_such_cause(file):
    done = checked(file, ["0.5123", "0.9123", "0.1234"])
    assert (done.status, "steady state" in done.out) == (1, False)


def test_the_steady_speed_of_answer_is_known_too(file):
    queues = (
        dict(zip(GIVEN, own, strict=True))
        for own in zip(*(v.split(",") for v in GIVEN.values()), strict=True)
    )
    waits = (eq.MMC(**queue, interval="30min").wait_mean(of="served", digits=4) for queue in queues)
    lines = (f"{row},{wait}" for row, wait in zip(ROWS, waits, strict=True))
    assert (
        "fits the steady state" in run("check", file(f"{HEADER},ASA (s)", *lines), "schedule", WORDS[0]).out
    )


def test_a_table_computes_its_day_once(file, monkeypatch):
    made, begin = [], kernel.Day.__init__
    monkeypatch.setattr(kernel.Day, "__init__", lambda *given: made.append(begin(*given)))
    table(file(HEADER, *ROWS))
    assert len(made) == 1


def test_the_plot_runs_along_the_day(file, tmp_path, monkeypatch):
    from matplotlib.figure import Figure

    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure))
    done = run("plot", "schedule", "--cases", file(HEADER, *ROWS), *WORDS, "-o", str(tmp_path / "day.png"))
    assert done.status == 0
    demand, agents, level = drawn[0].axes
    assert [list(axes.patches[0].get_data().values) for axes in (demand, agents)] == [[12, 40, 25], [3, 5, 4]]
    assert [label.get_text() for label in level.get_xticklabels()] == ["08:00", "08:30", "09:00"]
    for line, name in zip(level.lines, ("service_level", "steady_service_level"), strict=True):
        assert list(line.get_ydata()) == pytest.approx([*map(float, levels(name=name)[:3])], rel=1e-5)
