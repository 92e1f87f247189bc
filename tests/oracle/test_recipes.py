"""Each recipe runs as it is printed, where its language is installed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PAGE = (ROOT / "docs/recipes.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("language", "file", "tool", "printed"),
    [
        ("r", "blocking.R", "Rscript", "9 certified"),
        ("octave", "blocking.m", "octave-cli", "300 certified"),
        ("c", "delay.c", "cc", "No failure found"),
    ],
)
def test_recipe(tmp_path, language, file, tool, printed):
    if not (shutil.which(tool) and shutil.which("sh")):
        pytest.skip(f"{tool} is not installed")
    source, commands = re.search(f"```{language}\n(.*?)```\n\n```sh\n(.*?)```", PAGE, re.S).groups()
    (tmp_path / file).write_text(source)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    out = subprocess.check_output(["sh", "-ec", commands], cwd=tmp_path, env=environment, text=True)
    assert printed in out
