"""Options as parts of messages, which the command line and the Python interface each spell.

An `Option` that is put into a message stays there as a field, between marks that no one types.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

_FIELD = re.compile("\ue000([a-z_]+)\ue001([^\ue002]*)\ue002")
_SHORT_FLAGS = {"max_distance": "-k", "k": "-k", "output": "-o", "strings": "-s", "pattern": "-p"}
_NEGATED_FLAGS = {"aligned": "--unaligned", "indels": "--no-indels", "orient": "--no-orient"}


@dataclass(frozen=True)
class Option:
    """`keyword` is the option's name in Python. A `value` of False stands for its negation."""

    keyword: str
    value: object = ""

    def __str__(self) -> str:
        return f"\ue000{self.keyword}\ue001{self.value}\ue002"


def as_flags(message: str) -> str:
    """Spell its options for the command line, as in --strand both."""

    def flag(option: Option) -> str:
        if option.value == "False":
            return _NEGATED_FLAGS[option.keyword]
        name = _SHORT_FLAGS.get(option.keyword) or f"--{option.keyword.replace('_', '-')}"
        return f"{name} {option.value}".rstrip()

    return _spelled(message, flag)


def as_keywords(message: str) -> str:
    """Spell its options for Python, as in strand='both'."""

    def keyword(option: Option) -> str:
        if option.value == "" or str(option.value).isupper():
            return f"`{option.keyword}`"
        is_word = not re.fullmatch(r"False|inf|[-\d.]+", str(option.value))
        return f"{option.keyword}={repr(option.value) if is_word else option.value}"

    return _spelled(message, keyword)


def options_in(message: str) -> list[Option]:
    return [Option(*field) for field in _FIELD.findall(message)]


def _spelled(message: str, spell: Callable[[Option], str]) -> str:
    return _FIELD.sub(lambda field: spell(Option(field[1], field[2])), message)
