"""Decimal numbers, read exactly."""

import re
from decimal import Decimal

from seqdist_cli.engine.costs.scheme import MILLION

GREATEST_COST = 1_000_000

_NUMBER = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")


def explain_non_number(text: str) -> str:
    if len(text) <= 40 and _DECIMAL_COMMA.fullmatch(text):
        return f"'{text}' has a decimal comma. Write {text.replace(',', '.')}."
    return f"'{text[:40]}' is not a number. Write one such as 2 or 0.5."


def parse_decimal(text: str, *, signed: bool = False) -> Decimal:
    """Raises ValueError with a message for the user."""
    if not _NUMBER.fullmatch(text):
        raise ValueError(explain_non_number(text))
    if Decimal(text) < 0 and not signed:
        raise ValueError(f"{text[:40]} is negative. Give zero or more.")
    return Decimal(text)


def parse_millionths(text: str, *, signed: bool = False) -> int:
    """A cost or score. Raises ValueError with a message for the user."""
    number = parse_decimal(text, signed=signed)
    if number.copy_abs() > GREATEST_COST:
        raise ValueError(f"{text[:40]} is above {GREATEST_COST:,}. Scale all costs down.")
    if number != round(number, 6):
        raise ValueError(f"{text[:40]} has more than six decimal places. Round it.")
    return int(number * MILLION)
