import contextlib
import io

import pytest

from proofs_check.cli import main
from tests.support import Run


def audit(*words):
    """Run `python -m proofs_check` in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(word) for word in words])
    return Run(stop.value.code or 0, out.getvalue(), err.getvalue())
