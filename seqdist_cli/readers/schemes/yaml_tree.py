"""YAML as nested mappings of plain text, each value with its line.

Values stay text because YAML's own typing would turn the letters N and Y into booleans, 0.1 into
an inexact float, and 1e-1 into a string.
"""

import re
from collections.abc import Iterator

import yaml

from seqdist_cli.errors import DataError, at_line
from seqdist_cli.readers.schemes.nodes import Field

DEEPEST_NESTING = 8

_LEADING_TABS = re.compile(r"^ *\t", re.MULTILINE)


def parse_mapping(text: str, source: str) -> dict[str, Field]:
    """Aliases share their node and are never expanded, so an alias bomb costs nothing."""
    try:
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        root = _EventReader(events, source).document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        hint = "Indent with spaces, not tabs."
        if not _LEADING_TABS.search(text):
            hint = 'Check the indentation, the braces, and the quotes around "-".'
        line = mark.line + 1 if mark else 1
        raise at_line(source, line, f"not valid YAML ({cause}). {hint}") from error
    if root is None or isinstance(root.value, str):
        raise DataError(
            f"{source}: not a cost scheme, which has lines such as 'indel: 2'. "
            "'seqdist costs ts-tv --format yaml' prints one to start from."
        )
    return root.value


class _EventReader:
    """Builds fields from PyYAML's events, which still know of lines and repeated keys."""

    def __init__(self, events: Iterator[yaml.Event], source: str) -> None:
        self._events, self._source = events, source
        self._anchors: dict[str, Field] = {}

    def document(self) -> Field | None:
        next(self._events)
        if isinstance(next(self._events), yaml.StreamEndEvent):
            return None
        root = self._node(next(self._events), depth=0)
        next(self._events)
        if not isinstance(event := next(self._events), yaml.StreamEndEvent):
            raise self._error(event, "a second YAML document. Keep one scheme in a file.")
        return root

    def _error(self, event: yaml.Event, problem: str) -> DataError:
        return at_line(self._source, _line(event), problem)

    def _node(self, event: yaml.Event, depth: int) -> Field:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"no anchor '&{event.anchor}' above. Define it first.")
            return self._anchors[event.anchor]
        if isinstance(event, yaml.ScalarEvent):
            node = Field(_line(event), event.value.strip() or event.value)
        elif isinstance(event, yaml.MappingStartEvent):
            if depth == DEEPEST_NESTING:
                raise self._error(event, f"nested deeper than {depth} levels. A scheme has three.")
            node = Field(_line(event), self._mapping(depth + 1))
        else:
            raise self._error(event, "a list, but a scheme has only 'key: value' pairs.")
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _mapping(self, depth: int) -> dict[str, Field]:
        members: dict[str, Field] = {}
        last = ""
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._node(event, depth).value
            if not isinstance(key, str):
                raise self._error(event, "a mapping as a key. Is a brace misplaced?")
            value = self._node(next(self._events), depth).value
            if key.isdigit() and value == "" and last and isinstance(members[last].value, str):
                # In braces, YAML splits {G: 1,5} at the comma. Rejoined, the fault can be named.
                members[last] = Field(members[last].line, f"{members[last].value},{key}")
                continue
            if key in members:
                problem = f"'{key}' is repeated from line {members[key].line}. Keep one."
                raise self._error(event, problem)
            members[key], last = Field(_line(event), value), key
        return members


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1
