"""The alignment of whole records: of one gene, of several genes joined, or to given rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.msa.adding import place, with_insertions
from seqdist_cli.engine.msa.aligner import align_sequences, choose_effort
from seqdist_cli.engine.msa.profiles import default_scoring, scoring_of_costs
from seqdist_cli.engine.pairwise.alignment import Aligner
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment, without_empty_columns
from seqdist_cli.engine.sequences.names import numbered, repeated_in, some_of
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.errors import DataError
from seqdist_cli.jobs.threads import batch_by_size
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.inputs import Reader, guess_alphabet, read_all
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.workflows.inputs import Inputs, require_dna
from seqdist_cli.workflows.methods.genes import Genes, as_rows, require_one_kind
from seqdist_cli.workflows.msa.request import MsaRequest
from seqdist_cli.workflows.msa.result import DroppedInsertion, MsaResult, ReferenceColumns
from seqdist_cli.workflows.msa.strands import on_one_strand
from seqdist_cli.workflows.msa.unrelated import warn_of_unrelated
from seqdist_cli.workflows.schemes import resolve_scheme

_LETTERS_IN_A_PART = 1 << 23


def align_genes(
    genes: Genes, request: MsaRequest, context: Context, costs: Costs | None = None
) -> MultipleAlignment:
    """Align the records anew. With `costs`, two records get an optimal alignment."""

    def align(sequences: Sequences) -> Codes:
        if costs and len(sequences) == 2:
            return _optimal_rows(sequences, costs, context)
        effort = request.effort or choose_effort(sequences, context)
        if not request.effort and len(sequences) > 2:
            other = "fast is quicker" if effort == "careful" else "careful is more accurate"
            context.note(
                f"The effort is {effort}, to suit the input's size; {Option('effort')} {other}."
            )
        scoring = scoring_of_costs(costs, alphabet) if costs else None
        return align_sequences(sequences, alphabet.kind, effort, context, scoring)

    alphabet = Alphabet(Kind.PROTEIN) if request.codons else genes.alphabet
    sequences = on_one_strand(genes, request.options.orient, context)
    if request.codons:
        from seqdist_cli.engine.msa.codons import align_codons

        rows = align_codons(sequences, genes.names, request.genetic_code or 1, align, context)
    else:
        rows = align(sequences)
    alignment = MultipleAlignment(genes.names, rows, genes.alphabet)
    warn_of_unrelated(alignment, context)
    return alignment


def _optimal_rows(pair: Sequences, costs: Costs, context: Context) -> Codes:
    columns = context.call(lambda: Aligner(costs, context).align(pair[0], pair[1])).path.columns
    rows = np.full((2, len(columns)), GAP_CODE, np.uint8)
    rows[0, columns != INSERTION], rows[1, columns != DELETION] = pair
    return rows


class GeneAligner:
    """Reads the inputs under one alphabet and one scheme, and aligns them in one of three ways."""

    def __init__(
        self, inputs: Inputs, given: list[Source], request: MsaRequest, context: Context
    ) -> None:
        self._request, self._context = request, context
        self._costs: Costs | None = None
        sources = [*given, *inputs.sources]
        if request.has_costs:
            resolved = resolve_scheme(inputs, request.options.scheme, context, guess_from=sources)
            reader, self._costs = resolved.reader, resolved.costs
        else:
            dna_option = str(Option("codons")) if request.codons else None
            guess = guess_alphabet(sources, inputs.options.alphabet, context, dna_option=dna_option)
            reader = Reader(Alphabet(guess.kind), guess.deciding_source)
        self._reader = replace(reader, keep_gaps=True, x_as_n=False)
        if reader.alphabet.kind is Kind.TEXT:
            raise DataError(
                "a multiple alignment needs DNA or protein, and the input is read as text. Add "
                f"{Option('alphabet', 'dna')} or protein; 'seqdist align' aligns pairs of any text."
            )
        if request.codons:
            require_dna(Option("codons"), reader.alphabet)

    def align(self, sources: list[Source]) -> MsaResult:
        genes = self._named(self._reader.read(sources))
        return MsaResult(
            self._aligned(genes, sources[0]), list(genes.records.headers), genes.records.is_rna
        )

    def combine(self, sources: list[Source]) -> MsaResult:
        """Each source is a gene, and the records of one name are one taxon."""
        read, rna = [], set[str]()
        for source in sources:
            records = self._reader.read([source])
            if repeated := repeated_in(records.names):
                raise DataError(
                    f"{source.label} has several records named {some_of(repeated, 3)}, and "
                    f"{Option('combine')} takes one for each taxon. Remove or rename the others."
                )
            read.append(self._named(records))
            if records.is_rna is not None:
                rna.update(records.names_at(np.flatnonzero(records.is_rna)))
        labels = numbered([str(source.stem) for source in sources])
        genes = list(zip(labels, map(self._aligned, read, sources), strict=True))
        joined = MultipleAlignment.concatenated(genes)
        lacking = [
            f"{label} lacks {some_of(absent, 3)}"
            for label, gene in genes
            if (absent := sorted(set(joined.names) - set(gene.names)))
        ]
        if lacking:
            more = [f"{len(lacking) - 5:,} more genes lack some"] if len(lacking) > 5 else []
            self._context.note(
                f"Missing genes are filled with gaps: {'; '.join(lacking[:5] + more)}."
            )
        return MsaResult(joined, joined.names, np.array([name in rna for name in joined.names]))

    def add(
        self, given: list[Source], sources: list[Source], *, in_parts: bool
    ) -> Iterator[MsaResult]:
        """The `given` rows come first, and stay aligned as they are.

        With `in_parts`, which needs the columns to be kept, the rows come as the records are read.
        """
        old_records, stream = self._reader.read(given), self._reader.stream(sources)
        batches = batch_by_size(stream, lambda records: records.size_in_memory, _LETTERS_IN_A_PART)
        parts = map(Records.join, batches) if in_parts else [read_all(stream, sources[0])]
        letters = changed = added = 0
        for records in parts:
            result = self._added(old_records, records, given[0])
            skipped = len(old_records) if added else 0
            letters += sum(len(one.letters) for one in result.insertions)
            changed += len({one.name for one in result.insertions})
            added += len(records)
            if skipped:
                names, rows = result.alignment.names[skipped:], result.alignment.codes[skipped:]
                result = replace(
                    result,
                    alignment=replace(result.alignment, names=names, codes=rows),
                    headers=result.headers[skipped:],
                    is_rna=records.is_rna,
                )
            yield result
        if letters and not self._request.for_vcf:
            self._context.note(
                f"Dropped {letters:,} inserted letters from {changed:,} of the {added:,} records "
                f"added, to keep the columns of {given[0].label}. "
                f"{Option('insertions')} lists them."
            )

    def _added(self, old_records: Records, new_records: Records, given: Source) -> MsaResult:
        request, context, alphabet = self._request, self._context, self._reader.alphabet
        old, count = _given_rows(old_records, given, Option("add_to")), len(old_records)
        if request.for_vcf and (count > 1 or alphabet.kind is not Kind.DNA):
            raise DataError(
                f"{Option('format', 'vcf')} needs one DNA sequence as the reference, and "
                f"{given.label} is not that. Give such a file, or choose another format."
            )
        if request.for_vcf or not request.keep_columns:
            old = without_empty_columns(old)
        every = self._named(Records.join([old_records, new_records]))
        new = Genes(every.names[count:], every.records.take(slice(count, None)), alphabet)
        size = 3 * len(every.names) * old.shape[1]
        context.require_memory(size, f"adding {len(new.names):,} records", "Add fewer at a time")

        sequences = on_one_strand(new, request.options.orient, context, like=old)
        scoring = (
            scoring_of_costs(self._costs, alphabet)
            if self._costs
            else default_scoring(alphabet.kind)
        )
        with context.progress("Adding", len(sequences), unit="records") as progress:
            placed = place(old, sequences, scoring, context.within(progress))
        dropped = []
        if request.keep_columns or request.for_vcf:
            rows = np.concatenate([old, placed.rows])
            dropped = [
                DroppedInsertion(
                    new.names[one], column, alphabet.decode(sequences[one][start:stop])
                )
                for one, column, start, stop in placed.insertions
            ]
        else:
            rows = with_insertions(old, sequences, placed, context)
        alignment = MultipleAlignment(every.names, rows, alphabet)
        warn_of_unrelated(alignment, context, first=count)
        if not request.for_vcf:
            return MsaResult(
                alignment, list(every.records.headers), every.records.is_rna, None, dropped
            )
        name, positions = every.names[0], np.arange(old.shape[1])
        reference = ReferenceColumns(
            name, [name], [len(positions)], 0 * positions, positions, old[0]
        )
        samples = MultipleAlignment(new.names, placed.rows, alphabet)
        return MsaResult(samples, list(new.records.headers), None, reference, dropped)

    def _named(self, records: Records) -> Genes:
        genes = Genes(numbered(records.names), records, self._reader.alphabet)
        if self._request.inputs.alphabet == "auto":
            require_one_kind(records.sequences, genes.names, genes.alphabet)
        if repeated := repeated_in(records.names):
            self._context.note(
                f"Some names repeat ({some_of(repeated, 3)}). FASTA keeps the headers, and other "
                f"formats number the names. If each file is a gene, add {Option('combine')}."
            )
        return genes

    def _aligned(self, genes: Genes, source: Source) -> MultipleAlignment:
        request, records = self._request, genes.records
        if request.inputs.aligned:
            return MultipleAlignment(
                genes.names, _given_rows(records, source, Option("aligned")), genes.alphabet
            )
        if records.aligned and request.inputs.aligned is None:
            is_even = len(records) > 1 and records.aligned.lengths.min() == records.aligned.longest
            keeps = f" {Option('aligned')} keeps its columns." if is_even else ""
            self._context.note(f"The input's gaps are dropped, and it is aligned anew.{keeps}")
        return align_genes(genes, request, self._context, self._costs)


def _given_rows(records: Records, source: Source, option: Option) -> Codes:
    rows = records.aligned or records.sequences
    if len(odd := np.flatnonzero(rows.lengths != rows.lengths[0])):
        raise DataError(
            f"{option} needs an alignment or one sequence, and in {source.label} "
            f"'{records.name(odd[0])}' has {rows.lengths[odd[0]]:,} columns where "
            f"'{records.name(0)}' has {rows.lengths[0]:,}. Align it first with 'seqdist msa'."
        )
    if not records.sequences.longest:
        raise DataError(
            f"{option} needs letters, and {source.label} has none. Is it the right file?"
        )
    return as_rows(rows)
