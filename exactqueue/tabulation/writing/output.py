"""Writing a table: to a stream, or to a file that appears only when complete and can be resumed."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from exactqueue.files.sources import refuse_overwriting
from exactqueue.files.writing import replacing, writing
from exactqueue.numeric.errors import InputError, quoted, suggestion
from exactqueue.running.checkpoints import Checkpoint
from exactqueue.running.workers import Mapper
from exactqueue.tabulation.filling import Advance, Report, filled_rows
from exactqueue.tabulation.values import Accuracy
from exactqueue.tabulation.writing import spreadsheets
from exactqueue.tabulation.writing.layouts import ByMeasures, Layout, TwoWay
from exactqueue.tabulation.writing.text_formats import WRITERS

_FORMATS = (*WRITERS, "xlsx")
_SHORT_NAMES = {"md": "markdown", "tex": "latex", "ndjson": "jsonl", "htm": "html"}


def chosen_format(path: str | os.PathLike[str] | None, asked: str | None) -> str:
    suffix = "" if path is None else Path(path).suffix[1:]
    word = str(asked or suffix or "csv").lower()
    if (name := _SHORT_NAMES.get(word, word)) in _FORMATS:
        return name
    if asked:
        raise InputError(f"There is no format {quoted(asked)}. {suggestion(word, _FORMATS)}")
    raise InputError(
        f"The ending of {path} names no format of table. "
        "Use .csv, .tsv, .jsonl, .md, .tex, .html or .xlsx, or name the format with --format."
    )


def write_table(
    layout: Layout,
    accuracy: Accuracy,
    target: str | os.PathLike[str] | IO[str],
    form: str,
    mapper: Mapper,
    advance: Advance | None = None,
    before_writing: Callable[[], None] | None = None,
) -> Report:
    if form == "jsonl" and isinstance(layout, TwoWay):
        raise InputError("JSON Lines has a line for each value, so it cannot be two-way. Drop --across.")
    if form == "xlsx":
        spreadsheets.check_fits(layout.sheet, accuracy.digits)
    accuracy = accuracy._replace(every_measure=isinstance(layout, ByMeasures))
    report, store = Report(layout.source.size), None
    out: Any = target
    with ExitStack() as stack:
        if isinstance(target, str | os.PathLike):
            out, store = stack.enter_context(_opened(os.fspath(target)))
        elif form == "xlsx":
            raise InputError("A workbook must go to a file. Name one, as in -o table.xlsx.")
        rows = layout.rows(filled_rows(layout.source, accuracy, mapper, report, advance, store))
        rows = chain(list(islice(rows, 1)), rows)  # no header, if there will be no row
        if before_writing is not None:
            before_writing()
        if form == "xlsx":
            spreadsheets.write_workbook(out.buffer, layout.sheet, rows, accuracy.digits)
        else:
            WRITERS[form](out, layout.sheet, rows)
    return report


@contextmanager
def _opened(path: str) -> Iterator[tuple[IO[str], Checkpoint | None]]:
    with writing(path):  # a workbook also writes temporary files
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
            with replacing(path) as out:
                yield out, None
        elif not os.path.basename(path) or not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"Cannot write {quoted(path)}: name a file in a folder that exists.")
        else:
            refuse_overwriting(path)
            with _resumable(Path(os.path.realpath(path) if os.path.islink(path) else path)) as opened:
                yield opened


@contextmanager
def _resumable(path: Path) -> Iterator[tuple[IO[str], Checkpoint]]:
    store = Checkpoint(path)
    try:
        # The checkpoint's lock lets the draft have a fixed name, so a killed run's draft is replaced.
        with replacing(path, f".{path.name}.part") as out:
            yield out, store
    except BaseException:
        store.close(keep=store.has_work)
        if store.has_work:
            note = f"note: finished rows are kept in {store.path}; the same command resumes from them."
            logging.getLogger("exactqueue").warning(note)
        raise
    store.close(keep=False)
