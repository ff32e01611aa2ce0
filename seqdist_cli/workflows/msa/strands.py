"""DNA on one strand and with one start, whatever the order of the records."""

import numpy as np

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.orientation import Orientation
from seqdist_cli.engine.evolution.orientation_kmers import (
    WHOLE_SHARE,
    hits,
    median,
    starts_differ,
    unique_kmers,
)
from seqdist_cli.engine.evolution.orientation_scores import PIECE, Scorer
from seqdist_cli.engine.evolution.scores import gene_aligner
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Kind, reverse_complement
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.multiple_alignment import consensus_of
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import require_dna
from seqdist_cli.workflows.methods.genes import Genes
from seqdist_cli.workflows.methods.orientation import note_orientation, orientation_of

# A record is compared with a guide by about so many k-mers. A strand must lead by the votes.
_KMERS_SAMPLED, _CLEAR_VOTES = 1000, 20
_LONGEST_SCORED = 200_000


def on_one_strand(
    genes: Genes, orient: bool | None, context: Context, like: Codes | None = None
) -> Sequences:
    """With the rows `like`, on the strand of those. If `orient` is False, this only warns."""
    sequences = genes.records.sequences
    if orient:
        require_dna(Option("orient"), genes.alphabet)
    if genes.alphabet.kind is not Kind.DNA:
        return sequences
    if like is None:
        # Ties go to the first record, so the order must not be that of the input.
        keys = list(zip(genes.records.headers, map(bytes, sequences), strict=True))
        order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
        found, back = (
            orientation_of(sequences.take(order), genes.alphabet, context),
            order.argsort(),
        )
        found = Orientation(found.flipped[back], found.starts[back])
    else:
        found = _orientation_like(_typical_record(like), genes, context)
    if orient is not False:
        note_orientation(found, genes.names, context, requested=bool(orient))
        return found.apply(sequences)
    if flipped := [genes.names[record] for record in np.flatnonzero(found.flipped)]:
        context.warn(
            f"{some_of(flipped)} would fit the rest only on the other strand, so the alignment is "
            f"probably wrong. Drop {Option('orient', False)}."
        )
    return sequences


def _typical_record(rows: Codes) -> Codes:
    is_letter = rows != GAP_CODE
    row = rows[
        (is_letter.sum(axis=1) + (is_letter & (rows == consensus_of(rows))).sum(axis=1)).argmax()
    ]
    return np.asarray(row[row != GAP_CODE])


def _orientation_like(guide: Codes, genes: Genes, context: Context) -> Orientation:
    """Shared k-mers settle most records, and overlap scores the rest."""
    sequences, known = genes.records.sequences, unique_kmers(guide)

    def by_kmers(codes: Codes) -> tuple[int, int]:
        """The lead of the record's own strand, or 0 if that is in doubt; and its start."""
        own = unique_kmers(codes, max(len(codes) // _KMERS_SAMPLED, 1))
        lead = len(hits(own, known)[0]) - len(hits(own.flipped(), known)[0])
        if abs(lead) < _CLEAR_VOTES:
            return 0, 0
        is_whole = len(codes) >= WHOLE_SHARE * len(guide)
        if not (is_whole and starts_differ(own.flipped() if lead < 0 else own, known)):
            return lead, 0
        here, there = hits(unique_kmers(reverse_complement(codes) if lead < 0 else codes), known)
        return lead, median((here - there)[there.argsort()[:_CLEAR_VOTES]] % len(codes))

    leads, starts = np.zeros((2, len(sequences)), np.int64)
    with context.progress("Orienting", len(sequences), unit="records") as progress:
        for record, codes in enumerate(sequences):
            leads[record], starts[record] = by_kmers(codes)
            progress.advance(1)
    if 0 < len(guide) <= _LONGEST_SCORED:
        in_doubt = np.flatnonzero((leads == 0) & (sequences.lengths > 0))
        pairs = [
            (codes[max(len(codes) - PIECE, 0) // 2 :][:PIECE], guide)
            for codes in sequences.take(in_doubt)
        ]
        scorer = Scorer(BatchAligner(gene_aligner(genes.alphabet)), context)
        leads[in_doubt] = [lead for lead, _ in scorer.compare(pairs)]
    return Orientation(leads < 0, starts)
