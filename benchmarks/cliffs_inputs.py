"""Inputs that are ordinary but large in an unusual way: many letters, and many taxa."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Figure, Race, factor, median_times, package, race, run_command
from seqdist_cli.engine.arrays import Floats, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.matrices.formats import read_matrix
from seqdist_cli.readers.text import open_text

_FIRST_IDEOGRAPH = 0x4E00
_TEXT_COMMANDS = {
    "`distance`, 20,000 letters": "distance long edited",
    "`align`, 20,000 letters": "align long edited",
    "`align`, 40 lines against 400": "align few many --format tsv",
    "`matrix --gap-open 2`, 400 lines": "matrix many --gap-open 2",
    "`find-pattern`, 40 lines": "find-pattern few long -k 8",
}


def _write_texts(folder: Path, letters: int) -> dict[str, Path]:
    generator = np.random.default_rng(letters)

    def draw(size: int) -> Ints:
        return _FIRST_IDEOGRAPH + generator.integers(0, letters, size)

    long = draw(20_000)
    edited = np.where(generator.random(len(long)) < 0.05, draw(len(long)), long)
    lines = [draw(size) for size in generator.integers(50, 150, 440)]
    texts = {
        "long": [long],
        "edited": [edited[generator.random(len(long)) > 0.05]],
        "few": lines[:40],
        "many": lines[40:],
    }
    paths = {name: folder / f"{name}{letters}.txt" for name in texts}
    for name, rows in texts.items():
        paths[name].write_text("".join("".join(map(chr, row)) + "\n" for row in rows), "utf-8")
    return paths


def many_letters(_data: Path) -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        inputs = [_write_texts(Path(folder), letters) for letters in (30, 3000)]
        for work, command in _TEXT_COMMANDS.items():
            words = f"{command} --input-format lines --threads 1".split()
            runs = (partial(run_command, [paths.get(w, w) for w in words]) for paths in inputs)
            times, results = median_times(*runs, seconds=1)
            for what, (few, many) in ("Time", times), ("Memory", [peak for _, peak in results]):
                yield Figure(
                    f"{what}, 3,000 characters over 30: {work}", many / few, factor, most=3
                )


def _write_phylip(path: Path, size: int) -> None:
    """A square with six decimal places."""
    millionths = np.tril(np.random.default_rng(0).integers(1, 10**6, (size, size), np.int32), -1)
    cells = np.tile(np.frombuffer(b" 0.000000", np.uint8), (size, 1))
    with path.open("wb") as file:
        file.write(b"%d\n" % size)
        for index, row in enumerate(millionths + millionths.T):
            cells[:, 3:] = row[:, None] // 10 ** np.arange(5, -1, -1) % 10 + ord("0")
            file.write(b"taxon%-5d%s\n" % (index, cells.tobytes()))


def _read(path: Path) -> Triangle:
    with open_text(str(path), Context()) as text:
        return read_matrix(TextLines.read(text))[1]


def _agree(ours: Triangle, theirs: Floats) -> bool:
    return all(np.array_equal(ours.row(index), row) for index, row in enumerate(theirs))


def large_phylip(_data: Path) -> Iterator[Race]:
    size = 5000
    with TemporaryDirectory() as folder:
        _write_phylip(path := Path(folder, "matrix.phy"), size)
        theirs = partial(np.loadtxt, path, skiprows=1, usecols=range(1, size + 1))
        work, peer = f"Reading a PHYLIP matrix of {size:,} taxa", package("numpy", "`loadtxt`")
        yield race(work, peer, partial(_read, path), theirs, must=1, aim=2, agree=_agree)
