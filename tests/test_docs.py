"""The examples of the manual run, and print what the manual says.

A `pycon` block is a doctest. In a `console` block each `$ exactqueue ...` line is run, with its standard
output and then its standard error below it, and `$ cat NAME` makes the file that it shows. `...` matches
any text. The blocks of a page share one empty directory, in which `examples/` is the shipped one.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), *ROOT.glob("tables/README.md")]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_console(block):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block.replace("\\\n", ""), re.M):
        program, *words = shlex.split(command)
        if program == "cat":
            if not Path(words[0]).exists():
                Path(words[0]).write_text(shown, encoding="utf-8")
            printed = Path(words[0]).read_text(encoding="utf-8")
        else:
            assert program == "exactqueue", f"put {command!r} in an sh block"
            result = run(*words)
            printed = result.out + result.err
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"$ {command}\n{printed}"


@each_page
def test_examples_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    if (ROOT / "examples").exists():
        shutil.copytree(ROOT / "examples", "examples")
    names = {}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        if language == "console":
            run_console(block)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False).failed == 0
            names = example.globs


@each_page
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([\w./-]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
