"""Every claim and erratum, in the order of the papers."""

from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

from exactqueue import InputError
from exactqueue.numeric.errors import quoted
from proofs_check.claim import Claim, Erratum
from proofs_check.claims import (
    boehm_boundaries,
    boehm_mohanty_examples,
    boehm_mohanty_npolicy,
    boehm_mohanty_passages,
    boehm_mohanty_slots,
    boehm_tandem,
    models,
    mohanty_batches,
    mohanty_duality,
    mohanty_limits,
    mohanty_mm1,
    reich,
    runnenburg_kendall,
    runnenburg_laws,
    runnenburg_marks,
    schedules,
)

_MODULES = (
    mohanty_mm1,
    mohanty_duality,
    mohanty_batches,
    mohanty_limits,
    boehm_mohanty_slots,
    boehm_mohanty_passages,
    boehm_mohanty_examples,
    boehm_mohanty_npolicy,
    boehm_boundaries,
    boehm_tandem,
    runnenburg_marks,
    runnenburg_kendall,
    runnenburg_laws,
    reich,
    models,
    schedules,
)
ENTRIES: tuple[Claim | Erratum, ...] = tuple(entry for module in _MODULES for entry in module.section.entries)
# The names of withdrawn refutations still select the claims that they stood beside.
_WITHDRAWN = {"boehm.line_limit_range_printed": "boehm.line_limit"} | {
    f"{name}_printed": name
    for name in (
        *(
            "mohanty.monotonicity",
            "mohanty.inversion",
            "mohanty.service_split",
            "boehm_mohanty.slotted_passage",
        ),
        *("boehm.ballot_theorem", "boehm.non_coincidence", "runnenburg.wait_given"),
    )
}


def select(patterns: Sequence[str]) -> list[Claim | Erratum]:
    """The entries that names, groups such as `mohanty.duality`, or shell patterns pick; all by default."""

    def picks(pattern: str, name: str) -> bool:
        pattern = _WITHDRAWN.get(pattern, pattern)
        return fnmatchcase(name, pattern) or name.startswith(f"{pattern}.")

    names = [entry.name for entry in ENTRIES]
    for pattern in patterns:
        if not any(picks(pattern, name) for name in names):
            papers = dict.fromkeys(entry.paper.key for entry in ENTRIES)
            near = get_close_matches(pattern.lower(), [*papers, *names]) or papers
            raise InputError(f"No claim is named {quoted(pattern)}. Try {', '.join(near)}; --list shows all.")
    return [entry for entry in ENTRIES if not patterns or any(picks(p, entry.name) for p in patterns)]
