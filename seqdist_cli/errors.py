"""The ways in which a command can end early."""

from collections.abc import Mapping
from typing import Any

from seqdist_cli.option_names import as_flags, options_in


class InputError(ValueError):
    """A fault in what the user gave. Its `message` may hold options, which are still unspelled."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        self.message, self.options = message, options_in(message)

    def __str__(self) -> str:
        return as_flags(self.message)


class DataError(InputError):
    """Input that cannot be used. The message says where, what is wrong, and how to fix it."""


class UsageError(InputError):
    """A request whose options contradict each other, whatever the input holds."""


class ClosedPipe(Exception):
    """The reader of our output has seen enough, which is no failure."""


def at_line(source: str, line: int, problem: str) -> DataError:
    return DataError(f"{source}, line {line}: {problem}")


def missing_extra(feature: object, package: str, extra: str) -> DataError:
    return DataError(
        f"{feature} needs {package}, which is not installed. "
        f"Run: pip install 'seqdist-cli[{extra}]'"
    )


def refuse_together(first: object, others: Mapping[Any, object]) -> None:
    """A usage error if any of the `others` was given along with `first`."""
    for option, value in others.items():
        if value is not None and value is not False:
            raise UsageError(f"{option} does not go with {first}.")
