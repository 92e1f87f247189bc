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
    ("heading", "file", "tool", "printed"),
    [
        ("R", "blocking.R", "Rscript", "9 certified"),
        ("Octave", "blocking.m", "octave-cli", "300 certified"),
        ("C", "delay.c", "cc", "No failure found"),
        ("Ciw", "with_ciw.py", "sh", "Consistent with mmc,"),
        ("SimPy", "with_simpy.py", "sh", "Consistent with mmc,"),
        ("simmer", "with_simmer.R", "Rscript", "Consistent with mmc,"),
    ],
)
def test_recipe(tmp_path, heading, file, tool, printed):
    if not (shutil.which(tool) and shutil.which("sh")):
        pytest.skip(f"{tool} is not installed")
    if (
        heading == "simmer"
        and subprocess.run([tool, "-e", "library(simmer)"], capture_output=True).returncode
    ):
        pytest.skip("simmer is not installed")
    pattern = rf"## {heading}\n.*?```\w+\n(.*?)```\n\n```sh\n(.*?)```"
    source, commands = re.search(pattern, PAGE, re.S).groups()
    (tmp_path / file).write_text(source)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    out = subprocess.check_output(["sh", "-ec", commands], cwd=tmp_path, env=environment, text=True)
    assert printed in out
