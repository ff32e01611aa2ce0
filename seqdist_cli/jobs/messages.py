"""Notes, warnings and progress bars on standard error."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from seqdist_cli.engine.progress import Progress
from seqdist_cli.escaping import printable
from seqdist_cli.jobs.pace import Pace
from seqdist_cli.option_names import as_flags

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

_SECONDS_BEFORE_BAR = 0.5
# The local server sets this variable to "json", and gets lines with this prefix in place of a bar.
PROGRESS_VARIABLE, PROGRESS_PREFIX = "SEQDIST_PROGRESS", "Progress: "


class Messages:
    """The notes and warnings of one run, each shown once, and its one progress bar."""

    def __init__(self, *, quiet: bool = False) -> None:
        self.notes: dict[str, None] = {}
        self.warnings: dict[str, None] = {}
        self._quiet = quiet
        self._bar: Bar | None = None
        self._bar_due = 0.0
        self._screen = threading.RLock()

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes[text] = None
            if not self._quiet:
                with self.without_progress():
                    print(f"Note: {printable(as_flags(text))}", file=sys.stderr)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings[text] = None
            with self.without_progress():
                print(f"{_standing_out('Warning:')} {printable(as_flags(text))}", file=sys.stderr)

    def close(self) -> None:
        """Take the bar down for good, also where an error has left its work unfinished."""
        with self.without_progress():
            self._quiet = True

    @contextmanager
    def without_progress(self) -> Iterator[None]:
        """Take the bar off the screen, to make room for other text. It returns if work goes on."""
        with self._screen:
            if self._bar is not None:
                self._bar.stop()
                self._bar = None
            yield
            self._bar_due = time.monotonic() + _SECONDS_BEFORE_BAR

    @contextmanager
    def progress(self, label: str, total: float, unit: str, faster: str) -> Iterator[Progress]:
        """Quick work shows no bar. Without a terminal, only a job of hours gets a note."""
        progress, finished = Progress(total), threading.Event()
        pace = Pace(progress, time.monotonic())

        def watch() -> None:
            has_warned, is_terminal = False, sys.stderr.isatty()
            is_for_server = os.environ.get(PROGRESS_VARIABLE) == "json"
            while not finished.wait(_SECONDS_BEFORE_BAR):
                with self._screen:
                    if finished.is_set() or self._quiet:
                        return
                    pace.observe(now := time.monotonic())
                    if pace.is_long and not has_warned:
                        self.note(pace.warning(label, faster))
                        has_warned = True
                    if is_for_server:
                        _print_json(label, pace.share, pace.describe(unit))
                    elif is_terminal and now >= self._bar_due:
                        self._draw(label, pace.share, pace.describe(unit))

        if not self._quiet:
            threading.Thread(target=watch, daemon=True).start()
        try:
            yield progress
        finally:
            with self.without_progress():
                finished.set()

    def _draw(self, label: str, share: float | None, words: str) -> None:
        from rich import progress
        from rich.console import Console

        if self._bar is None:
            self._bar = progress.Progress(
                "{task.description}",
                progress.BarColumn(30),
                "{task.fields[words]}",
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
            )
            self._bar.add_task(label, total=None if share is None else 1, words=words)
            self._bar.start()
        (task,) = self._bar.tasks
        task.total = None if share is None else 1
        self._bar.update(task.id, completed=share or 0, words=words, refresh=True)


def _standing_out(word: str) -> str:
    """Bold and red on a terminal. Yellow would be hard to read on white."""
    wants_colour = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return f"\x1b[1;31m{word}\x1b[0m" if wants_colour and sys.stderr.isatty() else word


def _print_json(label: str, share: float | None, words: str) -> None:
    import json

    reading = json.dumps({"label": label, "share": share, "words": words})
    try:
        os.write(2, f"{PROGRESS_PREFIX}{reading}\n".encode())
    except BrokenPipeError:  # The server was killed, so nobody waits for this job.
        os.kill(os.getpid(), signal.SIGTERM)
