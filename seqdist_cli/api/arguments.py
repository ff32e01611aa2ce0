"""From the arguments of the public functions to what workflows take. Errors name the keyword."""

import math
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np

from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.wording import listed
from seqdist_cli.workflows.inputs import Argument, InMemory

if TYPE_CHECKING:
    from Bio.Seq import MutableSeq, Seq
    from Bio.SeqRecord import SeqRecord

Path: TypeAlias = str | os.PathLike[str]
OneSequence: TypeAlias = "str | Seq | MutableSeq | SeqRecord"
Sequences: TypeAlias = (
    "Path | Mapping[str, OneSequence] | Iterable[OneSequence] | Iterable[Path] | MultipleAlignment"
)
Strand: TypeAlias = Literal["forward", "reverse", "both"] | None
Choice = TypeVar("Choice")

_MOLECULE = re.compile(r"[A-Z*?.~-]*")


def one_of(keyword: str, value: Choice, choices: Collection[object]) -> Choice:
    if not any(value == one and isinstance(value, type(one)) for one in choices):
        raise ValueError(f"{keyword} must be {listed(map(repr, choices))}, and is {value!r}.")
    return value


def whole_number(keyword: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{keyword} must be a whole number, and is {value!r}.")
    if int(value) < least:
        raise ValueError(f"{keyword} must be at least {least}, and is {value}.")
    return int(value)


def number(keyword: str, value: object, least: float = 0, most: float = math.inf) -> Fraction:
    """A float is taken as the decimal that it prints as, so that 0.1 is a tenth."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{keyword} must be a number, and is {value!r}.")
    if not (math.isfinite(value) and least <= float(value) <= most):
        bounds = f"between {least:g} and {most:g}" if most < math.inf else f"at least {least:g}"
        raise ValueError(f"{keyword} must be finite and {bounds}, and is {value}.")
    return Fraction(str(value))


def letters_of(keyword: str, sequence: object) -> str:
    """Of a string, or of one of Biopython's sequences or records."""
    if isinstance(sequence, str):
        return sequence
    from Bio.Seq import MutableSeq, Seq  # Slow to import, and strings do not need it.

    letters = getattr(sequence, "seq", sequence)
    if not isinstance(letters, Seq | MutableSeq):
        kind = type(sequence).__name__
        raise TypeError(f"{keyword} takes sequences as str, Seq or SeqRecord, and got {kind}.")
    if not letters.defined:
        raise ValueError(f"{keyword} has a sequence whose letters are undefined.")
    return str(letters)


def one_sequence(keyword: str, sequence: object, name: str) -> InMemory:
    """A string is read as a literal of the command line, and a record as one of a file."""
    letters = letters_of(keyword, sequence)
    return InMemory(keyword, [_header(sequence, name)], [letters], isinstance(sequence, str))


def several_sequences(keyword: str, sequences: Any) -> Argument:
    """Strings are read as the records of a FASTA file, unless they are plainly words."""
    if isinstance(sequences, str | os.PathLike):
        return str(os.fspath(sequences))
    if isinstance(sequences, MultipleAlignment):
        headers = list(sequences.ids)
        return InMemory(keyword, headers, list(sequences.rows), has_whole_names=True)
    if isinstance(sequences, Mapping):
        headers, members = list(map(str, sequences)), list(sequences.values())
    elif hasattr(sequences, "seq") or hasattr(sequences, "reverse_complement"):
        headers, members = [_header(sequences, "seq1")], [sequences]
    elif isinstance(sequences, Iterable) and not isinstance(sequences, bytes):
        members = list(sequences)
        if members and all(map(_is_path, members)):
            return tuple(map(os.fspath, members))
        headers = [_header(member, f"seq{number}") for number, member in enumerate(members, 1)]
    else:
        kind = type(sequences).__name__
        raise TypeError(f"{keyword} must be a path, a mapping or an iterable, and is {kind}.")
    if not members:
        raise ValueError(f"{keyword} has no sequences.")
    letters = [letters_of(keyword, member) for member in members]
    are_words = all(isinstance(one, str) for one in members) and not all(
        map(_MOLECULE.fullmatch, letters)
    )
    return InMemory(keyword, headers, letters, are_words, isinstance(sequences, Mapping))


def _is_path(member: object) -> bool:
    if isinstance(member, str):
        return ("." in member or os.sep in member) and os.path.exists(member)
    return isinstance(member, os.PathLike)


def _header(sequence: object, default: str) -> str:
    name, description = getattr(sequence, "id", None), getattr(sequence, "description", "")
    if not name or name == "<unknown id>":
        return default
    if description.split()[:1] == [name]:
        return str(description)
    return name if description in ("", "<unknown description>") else f"{name} {description}"


def optional(
    check: Callable[..., Choice], keyword: str, value: object, *bounds: Any
) -> Choice | None:
    """Check a keyword that may be None."""
    return None if value is None else check(keyword, value, *bounds)


def checked_strand(strand: Strand) -> Strand:
    return one_of("strand", strand, (None, "forward", "reverse", "both"))


def boolean(keyword: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{keyword} must be True or False, and is {value!r}.")
    return bool(value)
