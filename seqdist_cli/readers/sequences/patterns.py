"""Patterns, which may offer a choice of letters at a position, as in R[DE]ES, N[^P]T or C..C."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from seqdist_cli.engine.arrays import Flags
from seqdist_cli.engine.search.degenerate import first_choice_code
from seqdist_cli.engine.sequences.alphabet import (
    AMINO_ACIDS,
    BASES,
    INOSINE,
    IUPAC_BASES,
    RARE_AMINO_ACIDS,
    Alphabet,
    Kind,
)
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.records import Records, name_of
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.blocks import CODE_OF_BASES
from seqdist_cli.readers.sequences.inputs import Reader
from seqdist_cli.readers.sequences.letter_counts import LetterCounts
from seqdist_cli.readers.sequences.source import Source

# A shorter run of A, C, G, T and N may well be a peptide.
_SURELY_DNA, _PLAIN_SHARE = 16, 0.9
_CHOICE_OR_DOT = re.compile(r"\[[^\[\]]++\]|^[A-Z]++\.++[A-Z][A-Z.]*+$")
_CHOICE_OR_UNKNOWN = re.compile(r"\[(\^?)([A-Za-z]+)\]|[Xx?.]")


@dataclass(frozen=True, eq=False)
class Patterns:
    """`shown` has X for a choice of residues, where `searched` has the code of one of `choices`."""

    shown: Records
    searched: Sequences
    choices: Sequence[str] = ()


def read_patterns(
    sources: Sequence[Source], targets: Reader, covered: Flags, *, is_guessed: bool
) -> Patterns:
    """In the alphabet of the targets. `is_guessed` says that the user has not named that."""
    alphabet, label, context = targets.alphabet, sources[0].label, sources[0].context
    letter_counts = LetterCounts.sum(source.letter_counts for source in sources)
    seems_dna = (
        letter_counts.plain_share >= _PLAIN_SHARE
        and sources[0].letter_counts.letters >= _SURELY_DNA
    )
    if targets.deciding_source and alphabet.kind is Kind.PROTEIN and seems_dna:
        raise DataError(
            f"{label}: the pattern looks like DNA and {targets.deciding_source.label} like "
            f"protein. If both are protein, give {Option('alphabet', 'protein')}."
        )
    unknowns: list[str | None] = []
    if alphabet.kind is not Kind.TEXT:
        sources = [
            source.rewritten(partial(_without_choices, source, alphabet, unknowns))
            for source in sources
        ]
    records = Reader(alphabet, covered=covered).read(sources)
    for name, pattern in zip(records.names, records.sequences, strict=True):
        if not len(pattern):
            raise DataError(
                f"{label}: the pattern '{name}' is empty. Give it letters or remove it."
            )
        if is_guessed and alphabet.kind is Kind.DNA and pattern.max() >= len(IUPAC_BASES):
            _require_nucleotides(alphabet.decode(pattern), name, label)
            context.note(f"{label}: I is read as inosine, which matches any base.")
        if (
            is_guessed
            and alphabet.kind is Kind.TEXT
            and _CHOICE_OR_DOT.search(alphabet.decode(pattern))
        ):
            context.note(
                "The input is read as text, in which dots and brackets are plain letters. For a "
                f"choice of letters, add {Option('alphabet', 'dna')} or protein."
            )
    return _with_choices(records, unknowns, alphabet, label)


def _require_nucleotides(letters: str, name: str, label: str) -> None:
    if foreign := set(letters) - {*IUPAC_BASES, INOSINE}:
        raise DataError(
            f"{label}: the pattern '{name}' has '{max(foreign)}', like protein, but the target "
            f"looks like DNA. If they are of one kind, give {Option('alphabet')}."
        )


def _without_choices(
    source: Source, alphabet: Alphabet, unknowns: list[str | None], header: str, letters: str
) -> str:
    """Put one letter for each choice. For each X of a protein, `unknowns` gets what it replaces."""
    place = f"{source.label}, pattern '{name_of(header)[:40]}'"
    is_dna = alphabet.kind is Kind.DNA
    universe = set(BASES if is_dna else AMINO_ACIDS + RARE_AMINO_ACIDS)

    def one_letter(match: re.Match[str]) -> str:
        if not match[2]:
            unknowns.extend([] if is_dna else [None])
            return str(alphabet.unknown) if match[0] == "." else match[0]
        listed = set("".join(map(alphabet.meanings, alphabet.fold(match[2]))))
        if foreign := listed - universe:
            raise DataError(f"{place}: '{min(foreign)}' in {match[0]} is no base. Remove it.")
        if not (chosen := universe - listed if match[1] else listed):
            raise DataError(f"{place}: {match[0]} leaves no letter to match. Allow at least one.")
        if is_dna:
            return CODE_OF_BASES[frozenset(chosen)]
        unknowns.append("".join(sorted(chosen)))
        return "X"

    plain = _CHOICE_OR_UNKNOWN.sub(one_letter, "".join(letters.split()))
    if set(plain) & set("[]^"):
        raise DataError(
            f"{place}: a bracket or '^' is out of place. Write a choice of letters as [DE], and "
            "any but some as [^P]."
        )
    return source.as_molecule(header, plain)


def _with_choices(
    records: Records, unknowns: list[str | None], alphabet: Alphabet, label: str
) -> Patterns:
    first = first_choice_code(alphabet)
    code_of = {
        choice: code for code, choice in enumerate(dict.fromkeys(filter(None, unknowns)), first)
    }
    if not code_of:
        return Patterns(records, records.sequences)
    if first + len(code_of) > 256:
        raise DataError(
            f"{label}: the patterns have {len(code_of):,} different choices of letters, and the "
            f"limit is {256 - first}. Search for fewer patterns at a time."
        )
    codes, unknown = records.sequences.codes.copy(), alphabet.letters.index("X")
    codes[codes == unknown] = [code_of[choice] if choice else unknown for choice in unknowns]
    return Patterns(records, replace(records.sequences, codes=codes), list(code_of))
