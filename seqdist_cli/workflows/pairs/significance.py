"""Which local matches beat chance: their E-values, the filter on those, and the notes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.local import calibration
from seqdist_cli.engine.local.background import Background, sample_of, usual_frequencies
from seqdist_cli.engine.local.significance import SearchSpace, Statistics
from seqdist_cli.engine.pairwise.alignment import Aligner
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.pairs.aligned import AlignedBatch, Significance
from seqdist_cli.workflows.pairs.batches import Batch
from seqdist_cli.workflows.schemes import ResolvedScheme

# A match with a higher E-value is no better than chance.
CHANCE = 0.05


@dataclass(frozen=True)
class EvalueOptions:
    """What a run needs E-values for.

    With `shown`, results carry their E-values, if they have any, and `most` is the highest kept.
    `needed_by` names an option that cannot do without them. `noted` asks for a note on the matches
    that are no better than chance.
    """

    most: float | None = None
    shown: bool = False
    needed_by: str | None = None
    noted: bool = False


class Judge:
    """Gives local alignments their E-values, and drops those above the bound.

    Pairs pass through `prepared`, and their alignments through `rated` and then `counted`. Only
    `rated` may be called from several threads.
    """

    def __init__(
        self,
        options: EvalueOptions,
        scheme: ResolvedScheme,
        aligner: Aligner,
        strands: tuple[bool, ...],
    ) -> None:
        self._options, self._scheme, self._strands = options, scheme, strands
        self._aligner, self._context = aligner, aligner.context
        self.needs_whole_targets = options.shown
        self._judged = self._by_chance = 0
        # A single query's targets may stream past, and its E-values wait for the last of them.
        self._waiting: Batch | None = None
        self._waiting_scores, self._streamed_lengths = Counter[int](), Counter[int]()

    def prepared(self, stream: Iterable[Batch]) -> Iterator[Batch]:
        """The same batches, with their `search` and `least_scores`."""
        options, statistics = self._options, None
        for batch in stream:
            is_first = statistics is None
            if is_first and batch.size and (options.shown or options.noted):
                statistics = self._calibrate(batch)
            if not statistics:
                yield batch
                continue
            search = SearchSpace(
                statistics,
                batch.queries.sequences.lengths,
                batch.others.sequences.lengths,
                paired=batch.paired,
                among_themselves=batch.targets is None,
                # A repeat and its mirror image are one match.
                share=0.5 if batch.targets is batch.queries else 1,
            )
            least = None if options.most is None else search.least_scores(options.most)
            ready = replace(batch, search=search, least_scores=least)
            if is_first and len(batch.queries) == 1 and not (batch.paired or options.shown):
                self._waiting = ready
            if self._waiting and batch.queries is self._waiting.queries:
                self._streamed_lengths.update(_tally(search.target_lengths))
            yield ready

    def rated(self, found: AlignedBatch, batch: Batch) -> AlignedBatch:
        """Those of the batch's alignments that pass the filter, with their E-values."""
        search, scores, queries = batch.search, found.alignments.scores, found.query_indices
        if search is None or scores is None:
            return found
        known = Significance(search.evalues(queries, scores), search.bits(scores))
        found = replace(found, significance=known)
        if batch.least_scores is None:
            return found
        return found.take(np.flatnonzero(scores >= batch.least_scores[queries]))

    def counted(self, found: AlignedBatch) -> AlignedBatch:
        """The alignments as they are reported."""
        if not found.significance or found.alignments.scores is None:
            return found
        self._judged += len(found)
        if self._waiting and found.queries is self._waiting.queries:
            self._waiting_scores.update(_tally(found.alignments.scores))
        else:
            self._by_chance += int((found.significance.evalues > CHANCE).sum())
        return found if self._options.shown else replace(found, significance=None)

    def finish(self) -> None:
        """Note how many of the counted alignments are no better than chance."""
        if self._waiting and self._waiting.search:
            lengths, copies = _untally(self._streamed_lengths)
            scores, counts = _untally(self._waiting_scores)
            search = replace(self._waiting.search, target_lengths=lengths, target_copies=copies)
            self._by_chance += int(
                counts[search.evalues(np.zeros_like(scores), scores) > CHANCE].sum()
            )
        if not self._options.noted or not self._by_chance:
            return
        which = f"{self._by_chance:,} of the {self._judged:,} matches"
        self._context.note(
            f"{'The match' if self._judged == 1 else which} "
            f"{'is' if self._by_chance == 1 else 'are'} no better than chance (E-value over "
            f"{CHANCE}). {Option('evalue', CHANCE)} drops such matches."
        )

    def _calibrate(self, batch: Batch) -> list[Statistics]:
        """The statistics of each strand, or none."""
        try:
            query, forward = self._backgrounds(batch)
            targets = [forward.complemented() if reverse else forward for reverse in self._strands]
            return [
                calibration.published(self._scheme.scheme, self._aligner, query, target)
                or calibration.simulated(self._aligner, query, target)
                for target in targets
            ]
        except calibration.NoStatisticsError as error:
            is_linear = isinstance(error, calibration.LinearGrowthError)
            cause = self._why_linear() if is_linear else f"{error}."
        if option := self._options.needed_by:
            hint = "" if is_linear else " Leave it out to see the matches without them."
            raise DataError(f"{option} needs E-values, and there are none: {cause}{hint}")
        if is_linear or self._options.shown:
            self._context.note(f"There are no E-values: {cause}")
        return []

    def _backgrounds(self, batch: Batch) -> list[Background]:
        alphabet, costs = self._scheme.alphabet, self._scheme.costs
        samples = [sample_of(side.sequences, alphabet) for side in (batch.queries, batch.others)]
        present = np.bincount(np.concatenate(samples), minlength=len(alphabet.letters)) > 0
        if present.sum() < 2:
            raise calibration.NoStatisticsError("the input has fewer than two different letters")
        usual = usual_frequencies(alphabet.kind, present, costs.covered)
        return [Background.of(sample, usual) for sample in samples]

    def _why_linear(self) -> str:
        scheme = self._scheme.scheme
        hint = f"Lower {Option('reward')}, or raise the costs"
        if scheme.similarity:
            hint = f"Raise {Option('gap_open')} or {Option('indel')}, or choose a stricter matrix"
        return (
            f"under {scheme.name}, chance scores of such letters grow linearly with length, or "
            f"nearly so. {hint}."
        )


def _tally(values: Ints) -> dict[int, int]:
    distinct, counts = np.unique(values, return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist(), strict=True))


def _untally(tally: Counter[int]) -> tuple[Ints, Ints]:
    return np.fromiter(tally, np.int64), np.fromiter(tally.values(), np.int64)
