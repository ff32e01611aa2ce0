"""The rows and the PAF of `ani`."""

import math
from collections.abc import Iterable
from contextlib import nullcontext
from typing import TYPE_CHECKING

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.genomes.segments import OPERATIONS, Segments, Spans
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.ani import AlignedGenomes, AniResult, DotPlot, Identities
from seqdist_cli.workflows.genomes.reading import NamedGenome
from seqdist_cli.writers.columns import Part, either, separated, write_parts
from seqdist_cli.writers.names import one_word, one_word_each
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.rows import ROW_FORMATS, RowWriter

if TYPE_CHECKING:
    from seqdist_cli.writers.plotting.plot import Plot

ANI_FORMATS = (*ROW_FORMATS, "paf")

# With six places, one difference in the largest genome still shows.
_PLACES = {"ani": 6, "query_aligned": 4, "target_aligned": 4, "snps": 0, "unclustered_snps": 0}
_COLUMNS = ("query", "target", *_PLACES)


def write_ani(
    output: Output, results: Iterable[AniResult], form: str | None, plot: "Plot | None"
) -> None:
    with nullcontext() if form == "paf" else RowWriter(output, _COLUMNS, form) as rows:
        pairs = 0
        for result in results:
            if isinstance(result, DotPlot):
                if plot:
                    plot.genome_dots(result.pair)
            elif isinstance(result, AlignedGenomes):
                _write_paf(output, result)
                pairs += 1
            elif rows:
                rows.write(_cells(result))
                pairs += len(result.targets)
    if plot and not pairs:
        raise DataError(f"there is no pair to draw. Give a target, or lower {Option('min_ani')}.")
    if plot and pairs > 1:
        plot.wants_pair()


def _cells(found: Identities) -> dict[str, list[str]]:
    numbers = {name: _fixed(getattr(found, name), places) for name, places in _PLACES.items()}
    return {"query": [found.query] * len(found.targets), "target": found.targets, **numbers}


def _fixed(values: Numbers, places: int) -> list[str]:
    return ["" if math.isnan(value) else f"{value:.{places}f}" for value in values.tolist()]


def _write_paf(output: Output, pair: AlignedGenomes) -> None:
    if not len(segments := pair.segments):
        return
    matches, columns = segments.matches, segments.columns
    fields: list[Part] = [
        *_place(pair.query, segments.query),
        either(segments.reverse, "-", "+"),
        *_place(pair.target, segments.target),
        *(matches, columns, "255"),
    ]
    # Assemblers give the contigs of different genomes the same names.
    genomes = f"\tqg:Z:{one_word(pair.query.name)}\ttg:Z:{one_word(pair.target.name)}"
    tags: list[Part] = ["\tNM:i:", columns - matches, genomes, "\tcg:Z:", _cigars(segments)]
    write_parts(output, [*separated(fields), *tags, "\n"], len(segments))


def _place(genome: NamedGenome, spans: Spans) -> list[Part]:
    names = one_word_each([genome.contig_names[contig] for contig in spans.contigs.tolist()])
    return [names, spans.sizes[spans.contigs], spans.starts, spans.stops]


def _cigars(segments: Segments) -> list[str]:
    signs = np.array(list(OPERATIONS), object)[segments.operations]
    signs[segments.bounds[1:] - 1] += " "
    pieces: list[bytes] = []
    kernels.native.join_lines([segments.lengths, signs.tolist()], len(signs), pieces.append)
    return b"".join(pieces).decode().split()
