"""Replacing files whole and together, or not at all."""

import os
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from typing import BinaryIO

from seqdist_cli.errors import DataError

# Signal handlers belong to the whole process, so only the command line provides this guard.
SIGNAL_GUARD: ContextVar[Callable[[], AbstractContextManager[None]]] = ContextVar("signal guard")


class Draft:
    """A hidden file that is to take the place of `path`, or of the file that `path` links to.

    It exists only from `open` on, so that a run killed before then leaves nothing.
    """

    def __init__(self, path: str) -> None:
        self.path, self._destination = path, os.path.realpath(path)
        folder, name = os.path.split(self._destination)
        # 50 characters of up to four bytes leave room in a name of 255.
        stem = os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}")
        self._name, self._backup = f"{stem}.part", f"{stem}.old"
        with signals_held(), writing(path):  # Find an unusable path now, and not after the work.
            try:
                self.open().close()
            finally:
                self.discard()

    def open(self) -> BinaryIO:
        """From its first byte on, the draft is as private as the file that it replaces."""
        mode = 0o600 if self._earlier_file() else 0o666
        return open(self._name, "xb", 0, opener=lambda name, flags: os.open(name, flags, mode))

    def finish(self, file: BinaryIO) -> None:
        """Put the open draft on the disk, with the earlier file's owner and permissions."""
        if earlier := self._earlier_file():
            for owner, group in ((-1, earlier.st_gid), (earlier.st_uid, -1)):
                with suppress(OSError):  # Only root may give a file away.
                    os.fchown(file.fileno(), owner, group)
            os.fchmod(file.fileno(), stat.S_IMODE(earlier.st_mode))
        os.fsync(file.fileno())
        file.close()

    def replace(self) -> None:
        os.replace(self._name, self._destination)

    @contextmanager
    def replaced_unless_undone(self) -> Iterator[None]:
        """Replace the file, and bring the earlier one back if the block fails."""
        with ExitStack() as undo:
            if os.path.isfile(self._destination):
                try:
                    os.link(self._destination, self._backup)
                except OSError:  # Some file systems have no hard links.
                    os.rename(self._destination, self._backup)
                undo.callback(self._restore)
                self.replace()
            else:
                self.replace()
                undo.callback(_remove, self._destination)
            yield
            undo.pop_all()
        _remove(self._backup)

    def discard(self) -> None:
        _remove(self._name)

    def _restore(self) -> None:
        os.replace(self._backup, self._destination)
        _remove(self._backup)  # Renaming leaves both names if they are links to one file.

    def _earlier_file(self) -> os.stat_result | None:
        try:
            status = os.stat(self._destination)
        except FileNotFoundError:
            return None
        # The system lets root write to anything, so the mode is read as well.
        if not status.st_mode & stat.S_IWUSR or not os.access(self._destination, os.W_OK):
            raise DataError(
                f"cannot write {self.path}: it is write-protected. Name another file, or allow "
                "writing with chmod."
            )
        return status


def replace_together(drafts: Sequence[Draft]) -> None:
    """If one finished draft cannot take its place, none does."""
    with signals_held(), ExitStack() as replaced:
        for draft in drafts:
            with writing(draft.path):
                if draft is drafts[-1]:
                    draft.replace()
                else:
                    replaced.enter_context(draft.replaced_unless_undone())


def write_whole(path: str, content: bytes) -> None:
    draft = Draft(path)
    try:
        with writing(path), draft.open() as file:
            write_all(file, content)
            draft.finish(file)
            draft.replace()
    finally:
        draft.discard()


def write_all(file: BinaryIO, content: bytes) -> None:
    """A file without a buffer may take only a part at a time."""
    rest = memoryview(content)
    while rest:
        rest = rest[file.write(rest) :]
    file.flush()


@contextmanager
def writing(label: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(
            f"cannot write {label}: {error.strerror}. Check the folder, its permissions and "
            "its free space."
        ) from error


def signals_held() -> AbstractContextManager[None]:
    """For a block that a signal should not cut short, if the caller has a guard against that."""
    return SIGNAL_GUARD.get(nullcontext)()


def _remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)
