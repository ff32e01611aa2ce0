"""Formats that are written a batch at a time, against each alignment spelt column by column."""

import csv
import io
import json
import random
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from Bio import SearchIO

from seqdist_cli.engine.batches.aligned import Alignments
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.pairwise.alignment import Aligner, Mode
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.errors import UsageError
from seqdist_cli.workflows.inputs import InputOptions, find_inputs
from seqdist_cli.workflows.pairs.aligned import AlignedBatch, AlignmentDecoder, Significance
from seqdist_cli.workflows.schemes import SchemeOptions, resolve_scheme
from seqdist_cli.writers import columns
from seqdist_cli.writers.alignments import base, cells, sam
from seqdist_cli.writers.alignments.formats import (
    ALIGNMENT_FORMATS,
    plotting_matches,
    plotting_tables,
    write_alignments,
)
from seqdist_cli.writers.output import Outputs
from tests.support import mutated, random_sequence, reverse_complement

EXTRA = ["evalue", "bits"]


class Case:
    """All pairs of some related sequences, on both strands."""

    def __init__(self, write, mode):
        rng = random.Random(5)
        stem = random_sequence(rng, 60) + "NN" + random_sequence(rng, 110)
        self.letters = [stem, mutated(rng, stem, 25), mutated(rng, stem[30:], 9), stem[:60], ""]
        self.letters += ["ACCA" + reverse_complement(mutated(rng, stem, 12))[:120]]
        self.path = write("in.fa", {f"s{i}": one for i, one in enumerate(self.letters)})
        inputs = find_inputs([str(self.path)], InputOptions(), context := Context())
        scheme = resolve_scheme(inputs, SchemeOptions("dna-affine"), context)
        records = scheme.reader.read(inputs.sources)
        scoring = scheme.scoring(None, local=mode is Mode.LOCAL)
        aligner = Aligner(scheme.costs, context, mode, scoring)
        queries, targets = np.divmod(np.arange(len(records) ** 2), len(records))
        self.found = [
            aligner.align(records.sequences[i], records.sequences[j], (False, True))
            for i, j in zip(queries, targets, strict=True)
        ]
        known = Significance(1234.5 / 7.0 ** np.arange(36), np.arange(36) / 3)
        tied = np.zeros(len(self.found), bool)
        self.batch = AlignedBatch(
            records, records, queries, targets, Alignments.of(self.found), range(6), tied, known
        )
        self.decoder = AlignmentDecoder(scheme.alphabet, scheme.costs, scoring.unit, "caption")

    def text(self, form, batches=None, extra=()):
        path = self.path.with_name("out")
        with Outputs([], Context()) as outputs:
            batches = [self.batch] if batches is None else batches
            write_alignments(outputs.open(str(path)), batches, form, self.decoder, extra)
        return path.read_text()

    def fields(self, form, batches=None, extra=()):
        lines = self.text(form, batches, extra).splitlines()
        return [line.split("\t") for line in lines if not line.startswith("@")]

    def gapped(self):
        """Each alignment, with its columns as pairs of letters."""
        for row, one in enumerate(self.found):
            query, target = (self.letters[index] for index in divmod(row, 6))
            target = reverse_complement(target) if one.reverse else target
            upper, lower = iter(query[one.start[0] :]), iter(target[one.start[1] :])
            steps = one.path.columns.tobytes().decode()
            yield (
                one,
                [
                    ("-" if s == "I" else next(upper), "-" if s == "D" else next(lower))
                    for s in steps
                ],
            )


@pytest.fixture(params=[Mode.GLOBAL, Mode.LOCAL])
def case(request, write):
    return Case(write, request.param)


@pytest.fixture
def local(write):
    return Case(write, Mode.LOCAL)


def operation(column):
    return "D" if column[0] == "-" else "I" if column[1] == "-" else "X="[column[0] == column[1]]


def literal_cigar(pairs, reverse):
    steps = map(operation, pairs[::-1] if reverse else pairs)
    return "".join(f"{len(list(run))}{step}" for step, run in groupby(steps))


@pytest.mark.parametrize("form", ALIGNMENT_FORMATS)
def test_the_size_of_batches_changes_no_byte(form, case, monkeypatch):
    whole = case.text(form, extra=EXTRA)
    monkeypatch.setattr(sam, "_ROWS_AT_ONCE", 5)
    singles = [
        replace(case.batch.take(slice(row, row + size)), compared=range(row // 6, row // 6 + 1))
        for row in range(36)
        for size in (0, 1)
    ]
    assert case.text(form, singles, EXTRA) == whole
    monkeypatch.setattr(base, "_LETTERS_AT_ONCE", 900)
    assert case.text(form, extra=EXTRA) == whole


def test_letters_and_cigars(case, instruction_set):
    rows = map(json.loads, case.text("json").splitlines())
    for row, (one, pairs) in zip(rows, case.gapped(), strict=True):
        assert list(zip(row["aligned_query"], row["aligned_target"], strict=True)) == pairs
        assert row["cigar"] == literal_cigar(pairs, one.reverse)
        matches = sum(a == b for a, b in pairs)
        assert row["identity"] == (round(matches / len(pairs), 10) if pairs else None)


def test_fasta_is_wrapped(case):
    records = [record.split("\n")[1:-1] for record in case.text("fasta").split(">")[1:]]
    rows = ["".join(pair[side] for pair in pairs) for _, pairs in case.gapped() for side in (0, 1)]
    assert records == [[row[i : i + 60] for i in range(0, len(row), 60)] for row in rows]


def test_edits_have_their_positions(case):
    expected = [
        [f"s{row // 6}", f"s{row % 6}", str(one.start[0] + passed), a, b]
        for row, (one, pairs) in enumerate(case.gapped())
        for column, (a, b) in enumerate(pairs)
        if a != b
        for passed in [sum(letter != "-" for letter, _ in pairs[: column + 1])]
    ]
    assert [row[:5] for row in case.fields("edits")[1:]] == expected


def test_sam_counts_ambiguous_bases_as_differences(local, instruction_set):
    mapped = [row[11] for row in local.fields("sam") if row[1] != "4"]
    counts = [sum(a != b or a == "N" for a, b in pairs) for _, pairs in local.gapped() if pairs]
    assert mapped == [f"NM:i:{count}" for count in counts]


def test_sam_has_one_unmapped_record_for_a_query_without_alignments(local):
    def part(rows, compared):
        return replace(local.batch.take(np.array(rows, int)), compared=compared)

    batches = [part([6, 18], range(4)), part([], range(2, 5)), part([12], range(2, 5))]
    for ready in batches, [replace(one, targets=replace(one.targets)) for one in batches]:
        rows = [(row[0], row[1]) for row in local.fields("sam", ready)]
        assert rows == [("s0", "4"), ("s1", "0"), ("s3", "0"), ("s4", "4"), ("s2", "0")]
    assert local.text("sam", [part([], range(0))]).count("@SQ") == 5


def test_biopython_reads_blast6(local, instruction_set):
    results = SearchIO.parse(io.StringIO(local.text("blast6")), "blast-tab")
    hsps = [hsp for result in results for hsp in result.hsps]
    expected = [(row, one, pairs) for row, (one, pairs) in enumerate(local.gapped()) if pairs]
    for hsp, (row, one, pairs) in zip(hsps, expected, strict=True):
        steps = "".join(map(operation, pairs))
        assert (hsp.query_id, hsp.hit_id) == (f"s{row // 6}", f"s{row % 6}")
        assert (hsp.aln_span, hsp.mismatch_num) == (len(steps), steps.count("X"))
        assert hsp.gapopen_num == sum(step in "DI" for step, _ in groupby(steps))
        assert hsp.ident_pct == round(100 * steps.count("=") / len(steps), 3)
        assert hsp.evalue == pytest.approx(1234.5 / 7**row, rel=0.005, abs=0)
        assert hsp.bitscore == round(row / 3, 1)
        query = local.letters[row // 6][hsp.query_start : hsp.query_end]
        target = local.letters[row % 6][hsp.hit_start : hsp.hit_end]
        assert hsp.hit_strand == (-1 if one.reverse else 1)
        target = reverse_complement(target) if one.reverse else target
        assert [query, target] == [
            "".join(side).replace("-", "") for side in zip(*pairs, strict=True)
        ]
    assert any(one.reverse for _, one, _ in expected)
    assert len(expected) < len(local.found)


def test_blast6_needs_evalues(local):
    with pytest.raises(UsageError, match="needs E-values"):
        local.text("blast6", [replace(local.batch, significance=None)])


def test_evalues_are_columns_and_tags_only_on_request(local):
    batches = [local.batch.take(slice(7, 8))]
    assert local.fields("tsv", batches, EXTRA)[1][-2:] == ["0.0015", "2.3"]
    assert next(csv.DictReader(io.StringIO(local.text("csv", batches, EXTRA))))["bits"] == "2.3"
    assert json.loads(local.text("json", batches, EXTRA))["evalue"] == 0.0015
    assert "   E-value 0.0015   " in local.text("pretty", batches)
    for form in "sam", "paf":
        assert "\tZD:Z:0\tZE:Z:0.0015\tZB:Z:2.3" in local.text(form, batches, EXTRA)
    for form in "tsv", "csv", "json", "sam", "paf":
        assert "0.0015" not in local.text(form, batches)


@pytest.mark.parametrize("plotting", [plotting_tables, plotting_matches])
def test_batches_pass_a_plot_untouched(plotting, local):
    class Plot:
        def first_tables(self, tables, pairs=1):
            assert tables is None

    assert list(plotting([local.batch], Plot())) == [local.batch]


def test_lines_are_joined_from_any_numbers_and_texts(instruction_set):
    numbers = [0, 9, 10, 99, 100, -1, 2**63 - 1, -(2**63)] * 10_000
    texts = ["", "a", "é日", "long" * 9] * 20_000
    lines = columns.joined([np.array(numbers), "<>", texts, np.array(numbers)[::-1]], len(texts))
    assert lines == list(map("{}<>{}{}".format, numbers, texts, numbers[::-1]))
    assert columns.joined([["a\udcff"]], 1) == ["a\\udcff"]
    with pytest.raises(ValueError, match="differ in length"):
        columns.joined([texts], 3)


def test_slices_of_one_text_are_joined(instruction_set):
    texts = ["".join(random.Random(size).choices("ab", k=size)) for size in range(70, -1, -1)]
    lines = columns.joined([",", columns.packed(texts), ";", ":", "\t"], len(texts))
    assert lines == [f",{text};:\t" for text in texts]
    assert columns.joined([np.arange(1002)], 1002) == list(map(str, range(1002)))


def test_names_are_plain_only_if_no_format_would_change_them(instruction_set):
    def plain(header, is_whole=False):
        names = Records(["a", header], None, is_whole).plain_names
        return names and columns.listed(names)[1]

    assert [plain(one) for one in ("b-1=|", "b c", "b\tc,d")] == ["b-1=|", "b", "b"]
    odd = ["", " b", "=b", "+b", "-b", "@b", "b,c", 'b"', "b\\", "é", "b\x1b", "b\x7f", "b\0c"]
    assert not any(map(plain, odd))
    assert (plain("b", True), plain("b c", True)) == ("b", None)


@pytest.mark.parametrize("form", ALIGNMENT_FORMATS)
def test_many_plain_rows_are_spelt_like_a_few(form, case, monkeypatch):
    assert isinstance(cells.AlignmentCells(case.batch, case.decoder).query, columns.Texts)
    whole = case.text(form, extra=EXTRA)
    monkeypatch.setattr(cells, "FEW_ROWS", 100)
    assert case.text(form, extra=EXTRA) == whole


@pytest.mark.parametrize("width", [40, 41, 57, 80, 200])
def test_a_batch_is_drawn_as_its_alignments_are_alone(width, case, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    names = ["a", "b" * 15, "c" * 16, "d" * 17, "e" * 40, "f" * 31]
    records = replace(case.batch.queries, headers=names)
    batch = replace(case.batch, queries=records, targets=records)
    # The fifth record is empty, and some of its alignments have no block.
    batches = [batch.take(np.arange(28, 3, -1)), batch.take(slice(4, 29)), batch]
    rows = [one.take(slice(row, row + 1)) for one in batches for row in range(len(one))]
    alone = [case.text("pretty", [row]) for row in rows]
    assert case.text("pretty", batches) == "\n".join(alone)
    for text, row in zip(alone, rows, strict=True):
        heading, _, blocks = text.partition("\n\n")
        assert max(map(len, heading.splitlines())) <= width
        letters = [line.split()[2] for line in blocks.splitlines() if line[:1].isalpha()]
        expected = cells.AlignmentCells(row, case.decoder)
        assert "".join(letters[::2]) == expected.gapped_queries
        assert "".join(letters[1::2]) == expected.gapped_targets
