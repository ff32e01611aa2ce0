"""Searching sequences for patterns, and comparing whole genomes."""

from typing import Any, Literal, Unpack

import numpy as np

from seqdist_cli.api.arguments import (
    OneSequence,
    Sequences,
    Strand,
    boolean,
    checked_strand,
    letters_of,
    number,
    one_of,
    optional,
    several_sequences,
)
from seqdist_cli.api.costs import CostScheme, PairOptions, common_part, scheme_of
from seqdist_cli.api.running import CommonOptions, running
from seqdist_cli.api.table import Table, strand_signs, table_of
from seqdist_cli.engine.batches.measures import along_strands
from seqdist_cli.engine.costs.scale import Distances
from seqdist_cli.engine.search.scan import SearchMode
from seqdist_cli.engine.sequences import encoded
from seqdist_cli.workflows.ani import AniRequest, AniWorkflow, Identities
from seqdist_cli.workflows.find_pattern import FoundHits, HitDecoder, SearchRequest, SearchWorkflow
from seqdist_cli.writers.alignments.cigar import hit_cigars
from seqdist_cli.writers.columns import cut

_HIT_COLUMNS = {
    **dict.fromkeys(("pattern", "target"), object),
    **dict.fromkeys(("start", "end"), np.int64),
    "strand": object,
    "distance": float,
    "match": object,
    "cigar": object,
}
_ANI_NUMBERS = ("ani", "query_aligned", "target_aligned", "snps", "unclustered_snps")


def find_pattern(
    pattern: "OneSequence | Sequences",
    sequences: Sequences,
    *,
    max_distance: float | None = None,
    mode: Literal["best", "sites", "local"] | None = None,
    strand: Strand = None,
    indels: bool = True,
    circular: bool = False,
    costs: CostScheme = None,
    **options: Unpack[PairOptions],
) -> Table:
    """Find where a primer, probe or motif nearly occurs, with mismatches and indels.

    Without `max_distance` the result has each record's nearest hits, and with it one hit for each
    place; `mode` overrules that. DNA is searched on both strands, and IUPAC codes in a pattern
    match their bases. A string is one pattern. For several, give a list, a mapping or a `Path`.

    The columns are those of `seqdist find-pattern`. `start` and `end` count from 0 along the
    forward strand and are half-open, and `match` has the letters along the strand of the hit.
    """
    modes = (None, *map(str, SearchMode))
    with running(common_part(options)) as (context, inputs):
        arguments, literals = [several_sequences("sequences", sequences)], []
        if isinstance(pattern, str) or hasattr(pattern, "defined"):  # A string or a Seq.
            literals = [letters_of("pattern", pattern)]
        elif isinstance(pattern, list | tuple) and all(isinstance(one, str) for one in pattern):
            literals = list(pattern)
        if not literals:
            arguments.insert(0, several_sequences("pattern", pattern))
        request = SearchRequest(
            arguments,
            literals,
            inputs,
            scheme_of(costs, options),
            max_distance=optional(number, "max_distance", max_distance),
            mode=SearchMode(str(mode)) if one_of("mode", mode, modes) else None,
            strand=checked_strand(strand),
            indels=boolean("indels", indels),
            circular=boolean("circular", circular),
        )
        workflow = SearchWorkflow(request, context)
        parts = (_hit_columns(found, workflow.decoder) for found in workflow.run())
        return table_of(_HIT_COLUMNS, parts)


def _hit_columns(found: FoundHits, decoder: HitDecoder) -> dict[str, Any]:
    hits, sizes = found.hits, found.hits.stops - found.hits.starts
    letters = encoded.Sequences.end_to_end(hits.letters(found.targets.sequences), sizes)
    return {
        "pattern": decoder.patterns.names_at(hits.patterns),
        "target": found.targets.names_at(hits.records),
        "start": hits.starts,
        "end": hits.stops,
        "strand": strand_signs(hits.reverse),
        "distance": Distances(hits.distances, decoder.unit).as_floats(),
        "match": cut(decoder.alphabet.decode(along_strands(letters, hits.reverse)), sizes),
        "cigar": hit_cigars(hits),
    }


def ani(
    genomes: Sequences,
    targets: "Sequences | None" = None,
    *,
    min_ani: float | None = None,
    per: Literal["file", "record"] | None = None,
    **options: Unpack[CommonOptions],
) -> Table:
    """Align whole genomes, and return their average nucleotide identity (ANI) and SNPs.

    Without `targets`, each pair of `genomes` is compared once. Of several files each is a genome,
    and of one file or of sequences in memory each record is; `per` overrules that. `min_ani` is in
    percent. The columns are those of `seqdist ani`, with NaN where too little aligns.
    """
    least = optional(number, "min_ani", min_ani, 0, 100)
    if least is not None and 0 < least <= 1:
        raise ValueError(f"min_ani is in percent, such as 95, and is {min_ani}.")
    with running(options) as (context, inputs):
        arguments = [several_sequences("genomes", genomes)]
        if targets is not None:
            arguments.append(several_sequences("targets", targets))
        request = AniRequest(
            arguments,
            inputs,
            per=one_of("per", per, (None, "file", "record")),
            min_ani=None if least is None else float(least),
        )
        parts = (
            {"query": [found.query] * len(found.targets), "target": found.targets}
            | {name: getattr(found, name) for name in _ANI_NUMBERS}
            for found in AniWorkflow(request, context).run()
            if isinstance(found, Identities)
        )
        types = {"query": object, "target": object, **dict.fromkeys(_ANI_NUMBERS, float)}
        return table_of(types, parts)
