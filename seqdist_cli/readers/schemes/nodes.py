"""The values of a scheme's document, each with its line."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Node:
    line: int
    value: "str | dict[str, Node]"


def flat_mapping(text: str) -> dict[str, Node] | None:
    """A preset of plain 'key: value' lines, which spares loading YAML. None for any other."""
    lines = [re.fullmatch(r"(\w+): (\w[^:#]*)", line) for line in text.splitlines()]
    members = {line[1]: Node(number, line[2]) for number, line in enumerate(lines, 1) if line}
    return members if len(members) == len(lines) else None
