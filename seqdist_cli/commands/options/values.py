"""The kinds of value that options take."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import click

from seqdist_cli.engine.costs.scheme import MILLION
from seqdist_cli.readers.numbers import parse_decimal, parse_millionths

PATH = click.Path(allow_dash=True, readable=False)
# The help shows the name of a type, in capitals, in place of its value.
FILE = click.Path(allow_dash=True, readable=False)
FILE.name = "file"


class Parsed(click.ParamType):  # type: ignore[type-arg]  # Generic only in newer Click.
    """A value that a function reads, raising ValueError with a message for the user."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


def _parse_size(text: str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*) ?([kmgt]?)(i?)b?", text.lower())
    if not match:
        raise ValueError(f"'{text}' is not a size. Write one such as 500M or 4G.")
    base: int = 1024 if match[3] else 1000
    return int(float(match[1]) * base ** " kmgt".index(match[2] or " "))


def _parse_count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,15}", text) or not int(text):
        raise ValueError(f"'{text}' is not a whole number of 1 or more.")
    return int(text)


def _parse_seed(text: str) -> int:
    if not re.fullmatch("[0-9]{1,20}", text):
        raise ValueError(f"'{text}' is not a whole number of at most 20 digits.")
    return int(text)


SEED = Parsed("n", _parse_seed)
COUNT = Parsed("n", _parse_count)
COST = Parsed("cost", parse_millionths)
SIGNED_COST = Parsed("score", lambda text: parse_millionths(text, signed=True))
REWARD = Parsed("reward", lambda text: Fraction(parse_millionths(text), MILLION))
SIGNED_NUMBER = Parsed("s", lambda text: Fraction(parse_decimal(text, signed=True)))
NUMBER = Parsed("d", lambda text: Fraction(parse_decimal(text)))
SIZE = Parsed("size", _parse_size)
