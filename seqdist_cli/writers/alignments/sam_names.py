"""The names of a SAM file's queries and references, which must be legal and unique."""

import pickle
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.records import Records

Item = TypeVar("Item")

_BYTES_IN_MEMORY = 1 << 22


class Spool(Generic[Item]):
    """Items that wait in a private temporary file. They are read only once all are added."""

    def __init__(self, owner: ExitStack) -> None:
        self._file = owner.enter_context(SpooledTemporaryFile(_BYTES_IN_MEMORY))  # noqa: SIM115
        self._count = 0

    def add(self, item: Item) -> None:
        pickle.dump(item, self._file)
        self._count += 1

    def __iter__(self) -> Iterator[Item]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))


class NameRule(NamedTuple):
    role: str
    forbidden: re.Pattern[str]
    longest: int | None = None

    def legal(self, name: str) -> str:
        return self.forbidden.sub("_", name)[: self.longest] or "unnamed"

    def allows(self, names: list[str]) -> bool:
        text = "".join(names)
        # These two signs are forbidden only at the start of a name.
        if "*" in text or "=" in text:
            return list(map(self.legal, names)) == names
        fit = self.longest is None or max(map(len, names), default=0) <= self.longest
        return fit and all(names) and not self.forbidden.search(text)


# A query named '*' would count as having no name.
QUERY_NAMES = NameRule("Query", re.compile(r"^\*\Z|[^!-?A-~]"), 254)
REFERENCE_NAMES = NameRule("Target", re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]"))


class _Batch(NamedTuple):
    first_number: int
    names: list[str]
    headers: Sequence[str]
    lengths: Ints


class Roster:
    """All records of one input. Memory holds a hash of each name, and the names that change."""

    def __init__(self, rule: NameRule, owner: ExitStack) -> None:
        self._rule, self.batches = rule, Spool[_Batch](owner)
        self._hashes = [np.zeros(0, np.int64)]
        self._are_legal = True
        self.size = 0

    def add(self, records: Records) -> None:
        """Batches come in the order of their input, and one that comes again is passed over."""
        if records.first_number < self.size:
            return
        self.size, names = records.first_number + len(records), records.names
        self.batches.add(
            _Batch(records.first_number, names, records.headers, records.sequences.lengths)
        )
        self._hashes.append(np.fromiter(map(hash, names), np.int64, len(names)))
        self._are_legal = self._are_legal and self._rule.allows(names)

    def __iter__(self) -> Iterator[tuple[int, str, str, int]]:
        """Each record's number, name, header and length."""
        for first, names, headers, lengths in self.batches:
            numbers = range(first, first + len(names))
            yield from zip(numbers, names, headers, lengths.tolist(), strict=True)

    def new_names(self, context: Context) -> dict[int, str]:
        """By number. The first bearer of a legal name keeps it, as in 'samtools faidx'."""
        hashes = np.sort(np.concatenate(self._hashes))
        repeated = set(hashes[1:][hashes[1:] == hashes[:-1]].tolist())
        if self._are_legal and not repeated:
            return {}
        rule, taken = self._rule, set[str]()
        changed: dict[int, str] = {}
        last_numbers: dict[str, int] = {}

        def is_free(name: str) -> bool:
            place = min(int(hashes.searchsorted(hash(name))), len(hashes) - 1)
            return name not in taken and bool(hashes[place] != hash(name))

        for number, name, header, _ in self:
            new = rule.legal(name)
            if new == name and name not in taken:
                if hash(name) in repeated:
                    taken.add(name)
                continue
            if not is_free(new):
                new = stem = rule.legal(" ".join(header.split()))
                while not is_free(new):
                    last_numbers[stem] = last_numbers.get(stem, 1) + 1
                    suffix = f"_{last_numbers[stem]}"
                    new = stem[: rule.longest and rule.longest - len(suffix)] + suffix
            if not changed:
                context.note(
                    f"{rule.role} names that repeat, or that SAM does not allow, are altered: "
                    f"'{new[:40]}' for '{name[:40]}'."
                )
            changed[number] = new
            taken.add(new)
        return changed
