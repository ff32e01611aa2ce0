"""A scheme's document as nested mappings of plain text, whether from YAML or from Python."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

Document: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Field:
    """A value with its line in a file. Python data has no lines, but the `keys` that lead to it."""

    line: int
    value: "str | dict[str, Field]"
    keys: str = ""


def fields_of(document: Document, outer_keys: str = "") -> dict[str, Field]:
    fields = {}
    for key, value in document.items():
        keys = f"{outer_keys}[{key!r}]"
        if isinstance(value, Mapping):
            fields[str(key)] = Field(0, fields_of(value, keys), keys)
        elif value is not None:
            fields[str(key)] = Field(0, str(value), keys)
    return fields
