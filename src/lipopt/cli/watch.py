"""`lipopt report --watch`: write the page again whenever the journal changes."""

import contextlib
import os
import sys
import time
from pathlib import Path

from lipopt.interrupts import Interrupts
from lipopt.optimizer.opening import load
from lipopt.report.page import Report

_POLL_SECONDS = 1.0
# For each second of drawing it rests this long, which leaves the processor to the run.
_REST = 4


def keep_current(journal: Path, output: Path) -> None:
    """Until the run stops, or a signal comes. The last page no longer reloads itself."""
    if output.exists() and not output.is_file():
        raise ValueError(f"--watch needs an ordinary file to write, and {output} is none")
    interrupts = Interrupts()
    interrupts.unwind = True
    report, seen = None, None
    with contextlib.suppress(KeyboardInterrupt), interrupts:
        try:
            while report is None or report.result.stop is None:
                if (state := _state(journal)) == seen:
                    interrupts.allow(time.sleep, _POLL_SECONDS)
                    continue
                started = time.process_time()
                report = interrupts.allow(lambda: Report(load(journal), journal.name))
                _replace(output, report.page(live=report.result.stop is None))
                if seen is None:
                    print(output, flush=True)
                seen = state
                if report.result.stop is None:
                    interrupts.allow(time.sleep, _REST * (time.process_time() - started))
            print("The run has stopped, and the page is final.", file=sys.stderr)
        finally:
            if report is not None and report.result.stop is None:
                _replace(output, report.page())


def _state(journal: Path) -> tuple[int, int]:
    status = journal.expanduser().stat()
    return status.st_size, status.st_mtime_ns


def _replace(output: Path, page: str) -> None:
    """A browser that loaded half a page would stop reloading."""
    target = output.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        draft.write_text(page, encoding="utf-8")
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(output)) from None
    finally:
        draft.unlink(missing_ok=True)
