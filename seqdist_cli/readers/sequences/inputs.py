"""A command's inputs together, under one alphabet."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from seqdist_cli.engine.arrays import Flags
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.letter_counts import LetterCounts
from seqdist_cli.readers.sequences.source import Source, require_memory_for

# A file of other letters with this share of ACGTUN is more likely odd DNA than protein.
_SUSPICIOUS_SHARE = 0.75
# Shorter words of IUPAC codes, such as 'cab' and 'draw', are too common for a note.
_PRIMER_LENGTH = 10
# A peptide can look like DNA by chance. This many letters cannot, so a doubt gets a warning.
_BEYOND_CHANCE = 100
# DNA may have a few typing errors. This many letters such as E and L are protein, or words.
_MANY_FOREIGN = 10


@dataclass(frozen=True)
class AlphabetGuess:
    """`deciding_source` is the file that the guess rests on, if the others must agree with it."""

    kind: Kind
    deciding_source: Source | None = None


def guess_alphabet(
    sources: Sequence[Source],
    requested: str,
    context: Context,
    *,
    scheme_is_protein: bool = False,
    dna_option: str | None = None,
) -> AlphabetGuess:
    """`dna_option` names an option that is meant for DNA, which settles any doubt."""
    if requested != "auto":
        return AlphabetGuess(Kind(requested))
    if scheme_is_protein:
        if not sources[0].is_literal and sources[0].letter_counts.is_plainly_dna:
            _doubt(sources[0].letter_counts, context)(
                f"{sources[0].label} looks like DNA, but is read as protein to suit the scheme. "
                f"Choose a scheme for DNA, or add {Option('alphabet', 'protein')}."
            )
        return AlphabetGuess(Kind.PROTEIN)
    if all(source.is_literal for source in sources):
        return AlphabetGuess(_guess_from_words(sources, dna_option, context))

    doubtful = None
    for source in sources:
        letter_counts = source.letter_counts
        if letter_counts.is_plainly_dna:
            return AlphabetGuess(Kind.DNA, source)
        if not letter_counts.could_be_dna:
            if letter_counts.plain_share >= _SUSPICIOUS_SHARE:
                _doubt(letter_counts, context)(
                    f"{source.label} is read as protein, though {letter_counts.plain_share:.0%} "
                    f"of its letters are ACGTUN. If it is DNA, add {Option('alphabet', 'dna')}. "
                    "If it has records of both kinds, keep only one kind."
                )
            return AlphabetGuess(Kind.PROTEIN, source)
        doubtful = doubtful or (source if letter_counts.letters else None)
    if doubtful is None:
        return AlphabetGuess(Kind.DNA)
    is_dna = bool(dna_option) or doubtful.letter_counts.is_likely_dna
    kind, other = ("DNA", "protein") if is_dna else ("protein", "dna")
    tell = context.note if is_dna else _doubt(doubtful.letter_counts, context)
    tell(
        f"{doubtful.label} is read as {kind}, but its letters are both IUPAC nucleotide codes and "
        f"amino acids. If that is wrong, add {Option('alphabet', other)}."
    )
    return AlphabetGuess(Kind(kind.lower()), doubtful)


def _doubt(letter_counts: LetterCounts, context: Context) -> Callable[[str], None]:
    """How to say that letters which look like DNA are read as protein."""
    return context.warn if letter_counts.letters >= _BEYOND_CHANCE else context.note


def _guess_from_words(sources: Sequence[Source], dna_option: str | None, context: Context) -> Kind:
    letter_counts = LetterCounts.sum(source.letter_counts for source in sources)
    if letter_counts.is_plainly_dna:
        return Kind.DNA
    if dna_option and letter_counts.could_be_dna:
        if letter_counts.letters:
            context.note(f"The input is read as DNA with IUPAC codes, to suit {dna_option}.")
        return Kind.DNA
    if (
        letter_counts.is_likely_dna
        and letter_counts.letters >= _PRIMER_LENGTH * letter_counts.records
    ):
        context.note(
            "The input is read as text, though it could be DNA with IUPAC codes. If it is, add "
            f"{Option('alphabet', 'dna')}."
        )
    return Kind.TEXT


@dataclass(frozen=True)
class Reader:
    """With `keep_gaps`, the rows of an alignment also come with their gaps, and RNA is marked.

    With `x_as_n`, an X in DNA becomes N, so that it matches every base as N does.
    """

    alphabet: Alphabet
    deciding_source: Source | None = None
    covered: Flags | None = None
    keep_gaps: bool = False
    x_as_n: bool = False

    def stream(self, sources: Sequence[Source]) -> Iterator[Records]:
        """Each batch has the share of all the sources that is read, if that is known."""
        count = 0
        for index, source in enumerate(sources):
            self._require_same_kind(source)
            for records in source.batches(
                self.alphabet, self.covered, keep_gaps=self.keep_gaps, x_as_n=self.x_as_n
            ):
                own = records.share_read
                share = None if own is None else (index + own) / len(sources)
                yield replace(records, first_number=count, share_read=share)
                count += len(records)

    def read(self, sources: Sequence[Source]) -> Records:
        return read_all(self.stream(sources), sources[0])

    def _require_same_kind(self, source: Source) -> None:
        if self.deciding_source is None:
            return
        letter_counts, is_dna = source.letter_counts, self.alphabet.kind is Kind.DNA
        agrees = letter_counts.could_be_dna if is_dna else not letter_counts.is_plainly_dna
        if not agrees:
            dna, protein = (
                (self.deciding_source, source) if is_dna else (source, self.deciding_source)
            )
            raise DataError(
                f"{dna.label} looks like DNA and {protein.label} like protein, which cannot be "
                f"compared. If both are of one kind, name it with {Option('alphabet')}."
            )
        if is_dna and letter_counts.foreign >= _MANY_FOREIGN:
            source.context.warn(
                f"{source.label} is read as DNA, but has letters such as E, L or P that are no "
                "bases. Remove any proteins or stray text from it, or add "
                f"{Option('alphabet', 'dna')}."
            )
        is_doubtful = not letter_counts.is_plainly_dna if is_dna else letter_counts.is_likely_dna
        if is_doubtful and letter_counts.letters and source is not self.deciding_source:
            source.context.note(
                f"{source.label} could be DNA or protein, and is read as the same kind as "
                f"{self.deciding_source.label}."
            )


def read_all(batches: Iterable[Records], first_source: Source) -> Records:
    """All the batches as one, unless they outgrow the memory."""
    held, count, size = [], 0, 0
    for records in batches:
        held.append(records)
        count += len(records)
        size += records.size_in_memory
        work = f"holding the first {count:,} records of {first_source.label}"
        require_memory_for(size, work, first_source.context)
    return Records.join(held)
