"""The context of a real run: it has threads, and it shows notes and progress."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from seqdist_cli.engine.context import Context, Item, Result
from seqdist_cli.engine.progress import Progress
from seqdist_cli.jobs.messages import Messages
from seqdist_cli.option_names import as_flags


@dataclass(frozen=True)
class RunContext(Context):
    messages: Messages = field(default_factory=Messages)

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], *, brief: bool = False
    ) -> Iterator[Result]:
        # Only the main thread answers Ctrl-C, so only that one must stay out of long kernels.
        may_block = brief or threading.current_thread() is not threading.main_thread()
        if self.threads == 1 and may_block:
            return map(function, items)
        from seqdist_cli.jobs.threads import ordered_map  # Slow to import, and not always needed.

        return ordered_map(function, items, self.threads)

    def note(self, text: str) -> None:
        self.messages.note(text)

    def warn(self, text: str) -> None:
        self.messages.warn(text)

    @property
    def notes(self) -> list[str]:
        return list(map(as_flags, self.messages.notes))

    @property
    def warnings(self) -> list[str]:
        return list(map(as_flags, self.messages.warnings))

    def progress(
        self, label: str, total: float = 1, *, unit: str = "pairs", faster: str = ""
    ) -> AbstractContextManager[Progress]:
        return self.messages.progress(label, total, unit, faster)

    def without_progress(self) -> AbstractContextManager[None]:
        return self.messages.without_progress()
