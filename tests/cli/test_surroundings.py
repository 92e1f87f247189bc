"""The commands among files, pipes and signals."""

import gc
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import exactqueue as eq
from exactqueue.cli.interrupts import alarm
from exactqueue.oracle.hunting.command import split_command
from exactqueue.tabulation.plotting.scales import round_ticks
from tests.support import run

PROGRAM = sys.executable, "-m", "exactqueue"
MM1 = "mm1.mean arrival=1 service=2 start=0"
FILES = {
    "ch.csv": "from,to,rate\n0,1,2\n1,0,3\n",
    "ch.tra": "ctmc\n0 1 2\n1 0 3\n",
    "ch.lab": '0="up"\n0: 0\n',
    "t.csv": "1\n2\n",
    "t.svg": "1\n2\n",
    "cases.csv": "file,state,value\nch.csv,0,0.6\nch.tra,0,0.6\n",
    "spec.toml": 'quantity = "chain.stationary"\nparams = { file = "ch.csv", state = 0 }\n',
}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and devices")


@pytest.mark.parametrize(
    "command",
    [
        "table chain.stationary state=0 --over file=ch.csv -o ch.csv",
        "table chain.stationary state=0 --over file=ch.tra --format csv -o ./ch.lab",
        f"table {MM1} --over t=@t.csv -o t.csv",
        "table birth_death.stationary state=0 deaths=1,1 --over births=@t.csv -o t.csv",
        "table --spec spec.toml -o ch.csv",
        "table chain.stationary --cases cases.csv -o ch.csv",
        f"plot {MM1} --over t=@t.svg -o t.svg",
        "check cases.csv chain.stationary --junit ch.tra",
        "check cases.csv chain.stationary --report ch.lab",
    ],
)
def test_no_command_writes_over_an_input(command, saved):
    for name, text in FILES.items():
        saved(name, text)
    result = run(*command.split())
    assert result.status == 2 and "overwrite its input" in result.err
    assert {name: Path(name).read_text() for name in FILES} == FILES


def test_nor_does_a_table_in_python(saved):
    table = eq.table("chain.stationary", file=saved("ch.csv", FILES["ch.csv"]), state=0)
    with pytest.raises(eq.InputError, match="overwrite its input"):
        table.write("ch.csv")
    assert Path("ch.csv").read_text() == FILES["ch.csv"]


@posix
@pytest.mark.parametrize("command", ["list --json", "--help", f"table {MM1} --over t=0..300"])
def test_a_closed_pipe_is_not_a_refutation(command):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, *command.split()], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
def test_termination_leaves_no_draft(tmp_path):
    words = f"plot {MM1} --over t=1..200000 -o".split()
    with subprocess.Popen([*PROGRAM, *words, tmp_path / "a.png"]) as process:
        while not list(tmp_path.iterdir()) and process.poll() is None:
            time.sleep(0.02)
        time.sleep(0.1)
        process.terminate()
    assert process.returncode == 128 + signal.SIGTERM and list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
@pytest.mark.parametrize(
    "command", [f"plot {MM1} --over t=1,2 -o", "check cases.csv chain.stationary --junit a.xml --report"]
)
def test_a_full_disk_names_the_file(command, saved):
    for name, text in FILES.items():
        saved(name, text)
    os.symlink("/dev/full", "full.svg")
    result = run(*command.split(), "full.svg")
    assert result.status == 2 and "Cannot write full.svg: No space" in result.err


@posix
def test_an_alarm_that_rings_in_the_collector_rings_again():
    def slow(*_):
        gc.callbacks.remove(slow)
        time.sleep(20)

    with pytest.raises(eq.LimitError, match="time limit"), alarm(0.01):
        gc.callbacks.append(slow)
        gc.collect()
        for _ in range(2000):  # a signal from another thread does not end a sleep
            time.sleep(0.01)


def test_patterns_are_expanded(saved):
    for name in ("a.csv", "b.csv"):
        saved(name, "arrival,service,servers,value\n8,1,10,0.409\n")
    assert "In all, 2 rows: 2 certified" in run("check", "*.csv", "mmc.delay").out
    assert "There is no file *.tsv" in run("check", "*.tsv", "mmc.delay").err


def test_commands_keep_their_backslashes():
    assert split_command(r'.\bin\a.exe "b c\d" e\ f {x}', False) == [r".\bin\a.exe", r"b c\d", "e f", "{x}"]
    assert split_command(r'"C:\My files\a.exe" \\host\b\ {x}', True) == [
        r"C:\My files\a.exe",
        "\\\\host\\b\\",
        "{x}",
    ]


def test_errors_that_are_alike_are_printed_once(saved):
    result = run("plot", "mm1.stationary_mean", "service=1", "--over", "arrival=0.1..3:0.1", "-o", "a.png")
    assert result.err.count("error:") == 1 and "21 of 30 points have no value" in result.err


def test_a_logarithmic_grid_gets_round_ticks():
    texts = [f"{10 ** (k * 4 / 11 - 2):.6g}" for k in range(12)]
    assert round_ticks(texts, 9) == pytest.approx(
        {"0.01": 0, "0.1": 2.75, "1": 5.5, "10": 8.25, "100": 11}, abs=1e-4
    )
    assert round_ticks(["1", "2", "4", "8"], 9) == {}


@pytest.mark.parametrize("quantity", ["empty", "busy_cdf"])
def test_a_huge_shape_does_not_slip_past_the_limit(quantity):
    with (
        eq.limits(work=1, time=30),
        pytest.raises(eq.LimitError, match="Estimated seconds of work for the method"),
    ):
        eq.evaluate(f"mg1.{quantity}", arrival="1e-23", law="gamma(1e40,1e17)", t=10**29 + 10**22)
