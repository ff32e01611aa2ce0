"""Pairwise alignments: the optimal one of a pair, and the regions that sequences share."""

import io
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np

from seqdist_cli.api.arguments import (
    OneSequence,
    Sequences,
    Strand,
    boolean,
    checked_strand,
    number,
    one_of,
    one_sequence,
    optional,
    several_sequences,
    whole_number,
)
from seqdist_cli.api.costs import CostScheme, PairOptions, common_part, scheme_of
from seqdist_cli.api.running import running
from seqdist_cli.api.table import Table, strand_signs, table_of
from seqdist_cli.engine.costs.scale import Distances
from seqdist_cli.engine.pairwise.alignment import Mode
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.align import AlignRequest, AlignWorkflow
from seqdist_cli.workflows.inputs import Argument
from seqdist_cli.workflows.local_matches import DEFAULT_TOP, MatchRequest, MatchWorkflow
from seqdist_cli.workflows.pairs.aligned import AlignedBatch, AlignmentDecoder
from seqdist_cli.workflows.pairs.significance import EvalueOptions
from seqdist_cli.writers.alignments.cigar import cigars
from seqdist_cli.writers.alignments.formats import write_alignments
from seqdist_cli.writers.columns import listed
from seqdist_cli.writers.destinations import Destination
from seqdist_cli.writers.output import Output, Outputs

if TYPE_CHECKING:
    import Bio.Align

_COLUMNS = {
    **dict.fromkeys(("query", "target"), object),
    **dict.fromkeys(("distance", "score", "identity"), float),
    **dict.fromkeys(("query_start", "query_end", "target_start", "target_end"), np.int64),
    **dict.fromkeys(("strand", "cigar"), object),
}


@dataclass(frozen=True)
class Alignment:
    """An optimal alignment of two sequences. `str()` draws it as `seqdist align` does.

    `query` and `target` are names. Coordinates count from 0 along the forward strand and are
    half-open. `score` is None where there are only costs. `cigar` follows SAM, with the target as
    the reference.
    """

    query: str
    target: str
    distance: float
    score: float | None
    identity: float
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    strand: str
    cigar: str
    _batch: AlignedBatch = field(repr=False, compare=False)
    _decoder: AlignmentDecoder = field(repr=False, compare=False)

    def __str__(self) -> str:
        with running({"threads": 1}) as (context, _):
            output = Output(text := _Text(), Outputs([], context))
            write_alignments(output, [self._batch], "pretty", self._decoder)
        return text.buffer.getvalue().decode().rstrip("\n")

    def to_biopython(self) -> "Bio.Align.Alignment":
        """Return it as Biopython's alignment, which has the target first and the query second.

        On the reverse strand, the query's coordinates fall, as they do in Biopython's own results.
        """
        import Bio.Align
        from Bio.Seq import Seq
        from Bio.SeqRecord import SeqRecord

        batch, path = self._batch, self._batch.alignments.paths[0]
        steps = [np.where(path.operations == gap, 0, path.lengths) for gap in (DELETION, INSERTION)]
        # Biopython has one block for a stretch of matches and mismatches.
        is_pairing = (steps[0] > 0) & (steps[1] > 0)
        is_corner = np.ones(len(is_pairing) + 1, bool)
        is_corner[1:-1] = ~(is_pairing[:-1] & is_pairing[1:])
        along_target, along_query = (np.append(0, own.cumsum())[is_corner] for own in steps)
        if self.strand == "-":
            rows = [(self.target_end - along_target)[::-1], (self.query_start + along_query)[::-1]]
        else:
            rows = [self.target_start + along_target, self.query_start + along_query]
        records = []
        for name, own in ((self.target, batch.targets), (self.query, batch.queries)):
            if not (letters := self._decoder.alphabet.decode(own.sequences[0])).isascii():
                raise ValueError(f"Biopython takes only ASCII letters, and '{name}' has others.")
            records.append(SeqRecord(Seq(letters), name, description=""))
        alignment = Bio.Align.Alignment(records, np.array(rows))
        if self.score is not None:
            alignment.score = self.score  # type: ignore[attr-defined]
        return alignment


class _Text(Destination):
    """Keeps what a writer writes in memory."""

    def __init__(self) -> None:
        super().__init__("a string")
        self.buffer = io.BytesIO()

    def write(self, data: bytes) -> None:
        self.buffer.write(data)


def align(
    query: OneSequence,
    target: OneSequence,
    *,
    mode: Literal["global", "infix", "overlap", "local"] = "global",
    costs: CostScheme = None,
    strand: Strand = None,
    reward: float | None = None,
    **options: Unpack[PairOptions],
) -> Alignment:
    """Return an optimal alignment of two sequences.

    `mode` aligns both whole (global, Needleman-Wunsch), the whole query within the target (infix),
    with all ends free (overlap), or only their best parts (local, Smith-Waterman). `costs` is a
    preset, a score matrix such as "blosum50", a YAML file or a mapping. The keywords `match`,
    `mismatch` and `gap` give textbook scores instead.
    """
    with running(common_part(options)) as (context, inputs):
        request = AlignRequest(
            [one_sequence("query", query, "seq1"), one_sequence("target", target, "seq2")],
            inputs,
            scheme_of(costs, options),
            mode=Mode(one_of("mode", mode, list(map(str, Mode)))),
            strand=checked_strand(strand),
            reward=optional(number, "reward", reward),
        )
        workflow = AlignWorkflow(request, context)
        (batch,) = [one for one in workflow.run() if isinstance(one, AlignedBatch) and len(one)]
    (row,) = table_of(_COLUMNS, [_columns(batch, workflow.decoder)]).rows()
    values = {**row, "score": None if math.isnan(row["score"]) else row["score"]}
    return Alignment(**values, _batch=batch, _decoder=workflow.decoder)


def local_matches(
    query: "OneSequence | Sequences",
    target: "OneSequence | Sequences | None" = None,
    *,
    costs: CostScheme = None,
    top: int = DEFAULT_TOP,
    method: Literal["scored", "sellers"] = "scored",
    min_length: int | None = None,
    min_score: float | None = None,
    evalue: float | None = None,
    reward: float | None = None,
    strand: Strand = None,
    paired: bool = False,
    **options: Unpack[PairOptions],
) -> Table:
    """Find the regions that a query shares with a target: at most `top` of them, best first.

    The first is the best local alignment (Smith-Waterman), and each further one pairs no two
    letters that an earlier one does (Waterman-Eggert). A lone query gives its own repeats. A string
    is one sequence; for several, give a list, a mapping or a `Path`.

    The columns are those of `seqdist local-matches`, with coordinates that count from 0 and are
    half-open. `evalue` keeps only matches of at most that E-value, and adds `evalue` and `bits`.
    """
    types, evalues = _COLUMNS, EvalueOptions()
    if evalue is not None:
        if not number("evalue", evalue):
            raise ValueError("evalue must be above 0, such as 0.05 or 1e-10.")
        types = {**types, "evalue": float, "bits": float}
        evalues = EvalueOptions(float(evalue), shown=True, needed_by=str(Option("evalue")))
    with running(common_part(options)) as (context, inputs):
        arguments = [_one_or_several("query", query, "seq1")]
        if target is not None:
            arguments.append(_one_or_several("target", target, "seq2"))
        request = MatchRequest(
            arguments,
            inputs,
            scheme_of(costs, options),
            sellers=one_of("method", method, ("scored", "sellers")) == "sellers",
            top=whole_number("top", top),
            min_length=optional(whole_number, "min_length", min_length),
            min_score=optional(number, "min_score", min_score, -math.inf),
            reward=optional(number, "reward", reward),
            paired=boolean("paired", paired),
            strand=checked_strand(strand),
            evalues=evalues,
        )
        workflow = MatchWorkflow(request, context)
        batches = (one for one in workflow.run() if isinstance(one, AlignedBatch) and len(one))
        return table_of(types, (_columns(batch, workflow.decoder) for batch in batches))


def _one_or_several(keyword: str, value: object, name: str) -> Argument:
    if isinstance(value, str) or hasattr(value, "reverse_complement"):
        return one_sequence(keyword, value, name)
    return several_sequences(keyword, value)


def _columns(batch: AlignedBatch, decoder: AlignmentDecoder) -> dict[str, Any]:
    found, measures, unit = batch.alignments, batch.measures, decoder.score_unit
    scores = np.full(len(batch), np.nan) if found.scores is None else found.scores.astype(float)
    columns = {
        "query": batch.queries.names_at(batch.query_indices),
        "target": batch.targets.names_at(batch.target_indices),
        "distance": Distances(found.distances, decoder.costs.unit).as_floats(),
        "score": scores * unit.numerator / unit.denominator,
        "identity": measures.counts.identities,
        "strand": strand_signs(found.reverse),
        "cigar": listed(cigars(found.paths, found.reverse)),
    }
    columns["query_start"], columns["query_end"] = measures.query_span
    columns["target_start"], columns["target_end"] = measures.target_span
    if batch.significance:
        columns["evalue"], columns["bits"] = batch.significance
    return columns
