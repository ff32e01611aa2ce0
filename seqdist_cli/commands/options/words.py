"""The options of the alignment-free methods."""

import re
from typing import Any

import click

from seqdist_cli.commands.options.common import Decorator, bundle, choice, option
from seqdist_cli.commands.options.values import Parsed
from seqdist_cli.engine.composition.words import INFINITE, SHORTEST_KMER, Words
from seqdist_cli.workflows.samples import WordOptions

MOST_LENGTHS = 1000


def _parse_lengths(text: str) -> tuple[int, ...]:
    lengths: list[int] = []
    for part in text.lower().replace(" ", "").split(","):
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part.replace("inf", "3", 1))
        if not match or ("inf" in part and part != "inf"):
            raise ValueError(f"'{part}' is not a length. Write 6, 5,6,7, 3-15 or inf.")
        first, last = int(match[1]), int(match[2] or match[1])
        if not SHORTEST_KMER <= first <= last:
            raise ValueError(f"'{part}' has no words. They have {SHORTEST_KMER} letters or more.")
        if len(lengths) + last - first >= MOST_LENGTHS:
            raise ValueError(f"give at most {MOST_LENGTHS:,} lengths.")
        lengths += [INFINITE] if part == "inf" else range(first, last + 1)
    return tuple(dict.fromkeys(lengths))


per_option = choice(
    "--per",
    of=["file", "record"],
    metavar="UNIT",
    help="Make a sample of each file or of each record. By default it is each file, unless "
    "there is only one.",
)


class _Sets(click.Choice):  # type: ignore[type-arg]
    def __init__(self, several: bool) -> None:
        super().__init__([words.value for words in Words])
        self._several = several

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        sets = dict.fromkeys(part.strip() for part in value.split(","))
        if len(sets) > 1 and not self._several:
            self.fail("a matrix has one set. 'seqdist composition' takes several.", param, ctx)
        return ",".join([click.Choice.convert(self, one, param, ctx) for one in sets])


def _word_options(*, several: bool) -> Decorator:
    return bundle(
        "words",
        WordOptions,
        option(
            "--words",
            type=_Sets(several),
            metavar="SET",
            help="Use the k-mers of one length (fixed, as CVTree does), all of lengths 3 to k "
            "(all, the default), or only those of them that branch (maximal)."
            + (" Several may be listed, as in fixed,all." if several else ""),
        ),
        option(
            "-k",
            "lengths",
            type=Parsed("k", _parse_lengths),
            help="Set the k-mer length, such as 6 or inf. The default is 24 for DNA and 12 for "
            "protein; with fixed it follows the size of the genomes, or is 6.",
        ),
        per_option,
        heading="K-mers",
    )


word_options, several_word_options = _word_options(several=False), _word_options(several=True)
