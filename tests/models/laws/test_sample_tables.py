"""A sample's file in tables, and verdicts on values of which few digits are in reach."""

from pathlib import Path

from tests.support import ROOT, run


def test_a_table_names_the_file_and_check_finds_it_beside_the_table(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    monkeypatch.chdir(tmp_path / "in")
    Path("times.txt").write_text("1\n3\n")
    words = "table", "mg1.wait_mean", "law=sample(@times.txt)", "--over", "arrival=0.1,0.25", "-o"
    assert run(*words, "t.csv").status == 0 and "0.25,sample(@times.txt),1.25" in Path("t.csv").read_text()
    assert run(*words, "times.txt", "--format", "csv").status == 2
    monkeypatch.chdir(tmp_path)
    assert run("check", "in/t.csv").status == 0


def test_check_judges_as_far_as_the_digits_reach(tmp_path):
    """The value is a reference case."""
    (tmp_path / "t.csv").write_text("t,wait_tail\n12,0.134\n12,0.141\n12,0.133832568\n")
    law = f"law=sample(@{ROOT / 'tests' / 'cases' / 'times_raw.txt'})"
    result = run("check", tmp_path / "t.csv", "mg1", "arrival=0.42", law, "--limit", "work=10")
    assert "1 certified, 1 refuted, 1 undecided" in result.out and "cause: only" not in result.out
