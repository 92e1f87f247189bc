"""A verdict in words."""

from collections.abc import Iterator

from exactqueue.oracle.verdicts import Judgement


def printable(text: str, most: int = 400) -> str:
    """Users' text without control characters, shortened in the middle so that an exponent stays."""
    short = text if len(text) <= most else f"{text[: most - 15]}...{text[-12:]}"
    return short if short.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in short)


def error_lines(
    claimed: str, found: Judgement, label: str = "claimed", has_ulps: bool = True
) -> Iterator[str]:
    """What was claimed, what is true, and how far apart they are."""
    yield f"{label:8} {printable(claimed, 200)}"
    yield f"true     {printable(found.true_value or 'not known', 200)}"
    if found.relative_error is not None:
        digits = f"{found.correct_digits} correct digit{'s' * (found.correct_digits != 1)}"
        ulps = "" if found.ulps is None or not has_ulps else f", {found.ulps} ulps"
        yield f"relative error {found.relative_error}, {digits}{ulps}"
    if found.cause:
        yield f"likely cause: {found.cause}" if found.verdict in ("refuted", "certified") else found.cause
