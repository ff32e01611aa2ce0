"""Phrases that help, messages and reports share."""

from collections.abc import Iterable


def listed(words: Iterable[str], conjunction: str = "or") -> str:
    """As in 'a, b or c'."""
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def clipped(text: str, most: int = 60) -> str:
    """For a label or a title."""
    return text if len(text) <= most else text[: most - 1] + "…"
