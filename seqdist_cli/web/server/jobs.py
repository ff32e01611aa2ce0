"""The queue of jobs. Each is a real command, run in a child process in a private folder."""

import json
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, Literal

from starlette.exceptions import HTTPException

from seqdist_cli.jobs.messages import PROGRESS_PREFIX, PROGRESS_VARIABLE
from seqdist_cli.web.server.orders import Order

MOST_UNFINISHED = 4
MOST_KEPT = 10
MOST_KEPT_BYTES = 200_000_000
_MOST_NOTES = 100


@dataclass
class PageJob:
    """A job has a folder until it ends. Then only its report is kept, in memory."""

    folder: Path | None
    key: str = field(default_factory=lambda: secrets.token_hex(8))
    state: Literal["arriving", "waiting", "running", "done", "failed", "cancelled"] = "arriving"
    order: Order | None = None
    process: subprocess.Popen[str] | None = None
    is_cancelled: bool = False
    progress: object = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str = ""
    report: bytes = b""


class Jobs:
    """Any thread may call these methods. One thread of its own runs the jobs."""

    def __init__(self) -> None:
        self._jobs: dict[str, PageJob] = {}
        self._changed = threading.Condition()
        self._is_closed = False
        self._worker = threading.Thread(target=self._work, daemon=True)
        self._worker.start()

    def reserve(self) -> PageJob:
        """A place in the queue, taken before the upload is read."""
        with self._changed:
            self._refuse_if_closed()
            if len(self._unfinished()) >= MOST_UNFINISHED:
                raise HTTPException(
                    429,
                    f"The queue is full, with {MOST_UNFINISHED} jobs. "
                    "Wait until one ends, or cancel one.",
                )
            job = PageJob(Path(tempfile.mkdtemp(prefix="seqdist-job-")))
            self._jobs[job.key] = job
            return job

    def submit(self, job: PageJob, order: Order, contents: Iterable[Iterable[bytes]]) -> None:
        for name, content in zip(order.files, contents, strict=True):
            with self._create(job, name) as file:
                file.writelines(content)
        with self._changed:
            self._refuse_if_closed()
            job.order, job.notes, job.state = order, order.notes[:_MOST_NOTES], "waiting"
            self._changed.notify_all()

    def withdraw(self, job: PageJob) -> None:
        """Forget a job whose upload failed."""
        with self._changed:
            self._remove_folder(job)
            self._jobs.pop(job.key, None)

    def find(self, key: str) -> PageJob:
        if job := self._jobs.get(key):
            return job
        raise HTTPException(404, "That job is no longer kept. Run it again.")

    def describe(self, job: PageJob) -> dict[str, object]:
        with self._changed:
            queue = [one.key for one in self._unfinished()]
            return {
                "key": job.key,
                "state": job.state,
                "ahead": queue.index(job.key) if job.key in queue else 0,
                "command": job.order and job.order.command,
                "progress": job.progress,
                "notes": list(job.notes),
                "warnings": list(job.warnings),
                "error": job.error,
            }

    def cancel(self, job: PageJob) -> None:
        """When this returns, the job's process and folder are gone."""
        with self._changed:
            job.is_cancelled = True
            if job.process:
                job.process.kill()
                self._changed.wait_for(lambda: job.folder is None)
            elif job.folder:
                self._finish(job)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            for job in self._unfinished():
                self.cancel(job)
            self._changed.notify_all()
        self._worker.join()

    def _unfinished(self) -> list[PageJob]:
        return [job for job in self._jobs.values() if job.folder]

    def _refuse_if_closed(self) -> None:
        if self._is_closed:
            raise HTTPException(503, "The server is stopping.")

    def _create(self, job: PageJob, name: str) -> BinaryIO:
        """Under the lock, so that no file appears in a folder that is being removed."""
        with self._changed:
            self._refuse_if_closed()
            assert job.folder
            try:
                return (job.folder / name).open("xb")
            except FileExistsError:
                raise HTTPException(400, f"Two files are named '{name}'. Rename one.") from None

    def _work(self) -> None:
        while job := self._next():
            try:
                self._run(job)
            except Exception as error:  # The next job must get its turn, whatever befell this one.
                job.error = f"Error: the job could not be run: {error}"
            with self._changed:
                self._finish(job)

    def _next(self) -> PageJob | None:
        with self._changed:
            while not self._is_closed:
                for job in self._jobs.values():
                    if job.state == "waiting":
                        job.state = "running"
                        return job
                self._changed.wait()
            return None

    def _run(self, job: PageJob) -> None:
        with self._changed:
            if not (job.folder and job.order):
                return
            report = job.folder / job.order.report
            job.process = process = _start(job.order.arguments, job.folder)
        with process:
            for line in process.stderr or ():
                _take_line(job, line.rstrip("\n"))
        if process.returncode == 0:
            job.report = report.read_bytes()
        else:
            job.error = job.error or _explain_exit(process.returncode)

    def _finish(self, job: PageJob) -> None:
        self._remove_folder(job)
        job.state = "cancelled" if job.is_cancelled else "done" if job.report else "failed"
        job.process = job.progress = None
        if job.is_cancelled:
            job.error, job.report = "", b""
        # Results give way in the order in which they ended, and the newest always stays.
        self._jobs.pop(job.key, None)
        kept = [one for one in self._jobs.values() if not one.folder]
        room = MOST_KEPT_BYTES - len(job.report)
        while kept and (len(kept) >= MOST_KEPT or sum(len(one.report) for one in kept) > room):
            del self._jobs[kept.pop(0).key]
        self._jobs[job.key] = job
        self._changed.notify_all()

    def _remove_folder(self, job: PageJob) -> None:
        if job.folder:
            shutil.rmtree(job.folder, ignore_errors=True)
            job.folder = None


def _start(arguments: list[str], folder: Path) -> subprocess.Popen[str]:
    # -P and absolute paths keep Python from importing an upload with a name like numpy.py.
    environment = os.environ | {PROGRESS_VARIABLE: "json", "PYTHONIOENCODING": "utf-8"}
    if paths := environment.get("PYTHONPATH"):
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "seqdist_cli", *arguments],
        cwd=folder,
        env=environment | {"TMPDIR": str(folder)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )


def _take_line(job: PageJob, line: str) -> None:
    if job.error or line.startswith("Error: "):
        job.error = f"{job.error}\n{line}".strip()
    elif line.startswith(PROGRESS_PREFIX):
        job.progress = json.loads(line.removeprefix(PROGRESS_PREFIX))
    elif line.startswith("Note: ") and len(job.notes) < _MOST_NOTES:
        job.notes.append(line.removeprefix("Note: "))
    elif line.startswith("Warning: ") and len(job.warnings) < _MOST_NOTES:
        job.warnings.append(line.removeprefix("Warning: "))


def _explain_exit(code: int) -> str:
    if code == -signal.SIGKILL:
        return "Error: the job was killed, perhaps for want of memory. Try a smaller input."
    if code < 0 or code > 128:
        return f"Error: the job was stopped by signal {-code if code < 0 else code - 128}."
    return f"Error: the job ended with exit code {code}. Run its command to see why."
