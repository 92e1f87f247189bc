"""Coverage-guided fuzzing of the reading of results, from the samples in faults/. It needs atheris.

    python -m tests.fuzz_reading CORPUS_FOLDER -max_total_time=300 -timeout=10

Any exception that is not the package's own is a failure, and so is a number without a role.
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["exactqueue.files", "exactqueue.claims"]):
    import exactqueue as eq
    import exactqueue.oracle.checking.files

SUBJECTS = [
    ("mmc", {}),
    ("mmc", {"arrival": 7, "service": 4, "servers": 2}),
    ("mmc", {"interval": "30min", "t": "20s"}),
    ("closed_network", {"customers": 3, "times": "1,2"}),
    ("erlang.b_load", {}),
    ("mm1.stationary", {"arrival": 1, "service": 2}),
    (None, {}),
]
PATH = Path(tempfile.mkdtemp(), "file")


def read(data):
    subject, params = SUBJECTS[len(data) % len(SUBJECTS)]
    PATH.write_bytes(data)
    try:
        with eq.limits(work=0.2, states=10_000):
            result = eq.check(PATH, subject, **params)
    except eq.ExactQueueError:
        return
    for line in result.files[0].excerpt.values():
        for field, cell in enumerate(line["cells"]):
            assert field in line["roles"] or not any(map(str.isdecimal, cell)), (line, str(result))


if __name__ == "__main__":
    faults = Path(__file__).parent / "faults"
    atheris.Setup(
        [*sys.argv[:2], *(str(faults / name) for name in ("documents", "misread")), *sys.argv[2:]], read
    )
    atheris.Fuzz()
