"""Readers keep no global state, so calls from several threads do not disturb each other."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.readers.sequences.formats import read_blocks
from seqdist_cli.readers.text import open_text


def test_two_threads_that_read_one_file_each_get_their_own_note(write):
    path, both_are_open = str(write("in", ">café\nACGT\n".encode("cp1252"))), Barrier(2, timeout=20)

    def read(_):
        notes = []

        class Listener(Context):
            def note(self, text):
                notes.append(text)

        with open_text(path, Listener()) as text:
            both_are_open.wait()
            return text.stream.read(), notes

    with ThreadPoolExecutor(2) as pool:
        for content, notes in pool.map(read, range(2)):
            assert content == ">café\nACGT\n"
            assert ["Windows-1252" in note for note in notes] == [True]


def test_a_letter_that_spans_two_pieces_stays_whole(write):
    content = "a" + "é" * 100_000
    with open_text(str(write("in", content.encode())), Context()) as text:
        assert text.stream.read() == content


@pytest.mark.parametrize(
    "content",
    [
        "LOCUS       x 4 bp dna\n  TITLE     t\nORIGIN\n         1 acgt\n//\n",
        "ID   x; SV 1; linear; genomic dna; STD; UNC; 4 BP.\nDR   y\nSQ   \n     acgt\n//\n",
    ],
)
def test_an_untidy_flat_file_needs_no_filter_for_warnings(content, write, monkeypatch):
    path, warned = str(write("in", content)), []
    with monkeypatch.context() as patch:
        patch.setattr(warnings, "warn", lambda *arguments: warned.append(arguments))
        (block,) = read_blocks(path, "auto", Context(), is_text=False)
    assert (block.sequences, warned) == (["ACGT"], [])
