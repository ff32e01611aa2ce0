"""Whole blocks of FASTA and FASTQ against Biopython, which takes a line at a time."""

import io
import random

import pytest
from Bio.SeqIO.FastaIO import SimpleFastaParser
from Bio.SeqIO.QualityIO import FastqGeneralIterator

from seqdist_cli.engine import kernels
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.headers import Headers, headers_in
from seqdist_cli.errors import DataError
from seqdist_cli.readers.sequences import fasta, fastq
from seqdist_cli.readers.sequences.blocks import EndToEnd, in_blocks
from seqdist_cli.readers.sequences.formats import read_blocks
from seqdist_cli.readers.sequences.inputs import Reader
from seqdist_cli.readers.sequences.source import Source
from tests.engine.spy import kernel_calls
from tests.support import random_sequence


def test_the_kernel_splits_as_biopython_does(instruction_set):
    rng = random.Random(1)
    choices = [
        ">a",
        ">b c \t",
        ">",
        "> é\u2003",
        ">日",
        ">d\x1f\v",
        "ACGT" * 20,
        "A",
        "AC GT ",
        "A>C",
        "",
    ]
    for _ in range(300):
        text = "\n".join(["TT", *rng.choices(choices, k=rng.randrange(9))])
        texts, letters, lengths, breaks, *_ = kernels.native.split_fasta(text)
        assert breaks == text.count("\n")
        records = zip(["lead", *headers_in(*texts)], EndToEnd(letters, lengths), strict=True)
        assert list(records) == list(SimpleFastaParser(io.StringIO(f">lead\n{text}")))


def records_or_error(path):
    try:
        return [
            (header.strip(), letters, block.continues)
            for block in read_blocks(path, "fasta", Context(), is_text=False)
            for header, letters in zip(block.headers, block.sequences, strict=True)
        ]
    except DataError as error:
        return str(error)


def test_large_fasta_gives_the_records_and_errors_of_biopython(write, monkeypatch):
    rng = random.Random(4)
    choices = [">a", "> b c\t", ">", ">é", "ACGT" * 4, "ac-n*", "AC GT\t", "", ";x", "10 AC", "A7"]
    for _ in range(300):
        monkeypatch.setattr(fasta, "BLOCK_CHARACTERS", rng.choice([10, 30, 1000]))
        lines = rng.choices(choices, [5] * 8 + [1] * 3, k=rng.randrange(15))
        path, found = str(write("in", "\n".join([">first", *lines]))), []
        for least in 0, 10**9:
            monkeypatch.setattr(fasta, "LARGE_INPUT", least)
            found.append(records_or_error(path))
        assert found[0] == found[1]


@pytest.mark.parametrize(("lines", "is_large"), [(30_000, False), (70_000, True)])
def test_only_several_megabytes_go_to_the_kernel(lines, is_large, write):
    path = str(write("in", ">a\n" + f"{'ACGT' * 15}\n" * lines))
    with kernel_calls() as calls:
        assert sum(len(letters) for _, letters, _ in records_or_error(path)) == 60 * lines
    assert bool(calls.get("split_fasta")) == is_large


@pytest.mark.parametrize("place", [0, 63, 64, 130])
def test_one_sign_changes_the_kind_of_letters(place, instruction_set):
    for sign in {*map(chr, range(128)), "é"} - {*"\n >"}:
        kind = kernels.native.split_fasta(f">a\n{'A' * place}{sign}{'c' * (130 - place)}")[4:]
        assert kind == (sign.isascii() and sign.isalpha(), sign in "ACGTUNacgtun")


def reads_or_error(blocks):
    try:
        return [
            read
            for block in blocks
            for read in zip(block.headers, block.sequences, block.qualities, strict=True)
        ]
    except DataError as error:
        return str(error)


def test_fastq_is_read_as_biopython_does(instruction_set, write, monkeypatch):
    rng = random.Random(2)
    for _ in range(400):
        monkeypatch.setattr(fastq, "BLOCK_CHARACTERS", rng.choice([5, 30, 47, 1000]))
        lines = []
        for number in range(rng.randint(1, 8)):
            title, size = f"r{number}" + rng.choice(["", " é", " "]), rng.randint(1, 6)
            letters, scores = (random_sequence(rng, size, signs) for signs in ("ACGTR.", "@+I"))
            lines += [f"@{title}", letters, "+" + title * rng.randrange(2), scores]
        place, odd = rng.randrange(1, len(lines) + 1), rng.choice(["", "A", "A7", "+x", "é", "I "])
        if rng.randrange(3):
            lines[place : place + rng.randrange(2)] = [odd] * rng.randrange(2)
        text = "\n".join(lines) + "\n" * rng.randrange(2)
        path = str(write("in", text))
        expected = in_blocks(FastqGeneralIterator(io.StringIO(text)), path, "fastq", False)
        found = reads_or_error(read_blocks(path, "fastq", Context(), is_text=False))
        assert found == reads_or_error(expected)


@pytest.mark.parametrize("end", ["", "\n"])
def test_plain_reads_need_no_biopython(end, write, monkeypatch):
    monkeypatch.setattr(fastq, "BLOCK_CHARACTERS", 50)
    monkeypatch.delattr(fastq, "in_blocks")
    path = write("in", "\n".join(["@a b\nACGT\n+\n@III"] * 30) + end)
    with kernel_calls() as calls:
        found = reads_or_error(read_blocks(str(path), "auto", Context(), is_text=False))
    assert found == [("a b", "ACGT", "@III")] * 30
    assert len(calls["split_fastq"]) > 1


@pytest.mark.parametrize("odd", ["r", "é", "a,b"])
def test_many_headers_stay_one_text_and_a_preview_spoils_no_letters(odd, write, monkeypatch):
    monkeypatch.setattr(fasta, "BLOCK_CHARACTERS", 100)
    monkeypatch.setattr(fasta, "LARGE_INPUT", 0)
    rng, reader = random.Random(3), Reader(Alphabet(Kind.DNA))
    records = {f"{odd if k == 20 else 'r'}{k} x": random_sequence(rng, 70) for k in range(40)}
    text = "".join(f">{header}\n{one[:30]}\n{one[30:]}\n" for header, one in records.items())
    source = Source.file(str(write("in", text)), "auto", Context(), is_text=False)
    for one in source.preview(Context()), source.preview(Context()), source:
        found = reader.read([one])
        assert isinstance(found.headers, Headers) == odd.isascii()
        assert list(found.headers) == [found.headers[k] for k in range(40)] == list(records)
        assert found.take(slice(9, 30)).names == [header[:-2] for header in records][9:30]
        assert list(map(reader.alphabet.decode, found.sequences)) == list(records.values())
