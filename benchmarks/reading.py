"""Reading clean FASTA beside Biopython's bare parser, and how the other formats scale."""

import random
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from Bio import SeqIO

from benchmarks.data import read_fasta, write_fasta
from benchmarks.harness import Figure, Race, factor, median_times, package, race
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.readers.sequences.source import Source


def _ours(path: Path) -> int:
    batches = Source.file(str(path), "auto", Context(), is_text=False).batches(Alphabet(Kind.DNA))
    return sum(int(records.sequences.lengths.sum()) for records in batches)


def _theirs(path: Path) -> int:
    return sum(len(record) for record in SeqIO.parse(path, "fasta"))


def reading(data: Path) -> Iterator[Race]:
    letters = read_fasta(data / "genomes/Ecoli_MG1655_K12.fna.gz")[0] * 7
    lines = [letters[start : start + 60] for start in range(0, 30_000_000, 60)]
    shapes = {
        "one record": ["\n".join(lines)],
        "20,000 genes": ["\n".join(lines[i : i + 25]) for i in range(0, len(lines), 25)],
        "200,000 reads": [letters[start : start + 150] for start in range(0, 30_000_000, 150)],
    }
    with TemporaryDirectory() as folder:
        for shape, records in shapes.items():
            path = write_fasta(Path(folder, "clean.fa"), records)
            work, peer = f"Reading 30 MB of FASTA: {shape}", package("biopython", "`SeqIO.parse`")
            yield race(work, peer, partial(_ours, path), partial(_theirs, path), must=0.7, aim=1)


_Records = dict[str, str]


def _interleaved(records: _Records, prefix: str = "", *, names_once: bool = False) -> str:
    return "\n".join(
        "".join(
            f"{'' if names_once and start else prefix + name:12}{letters[start : start + 60]}\n"
            for name, letters in records.items()
        )
        for start in range(0, _columns(records), 60)
    )


def _each(records: _Records, template: str) -> str:
    return "".join(
        template.format(
            name=name,
            length=len(letters),
            rows="\n".join(f"     {letters[i : i + 60]}" for i in range(0, len(letters), 60)),
        )
        for name, letters in records.items()
    )


def _columns(records: _Records) -> int:
    return len(next(iter(records.values())))


def _nexus(records: _Records, layout: str, matrix: str) -> str:
    dimensions = f"dimensions ntax={len(records)} nchar={_columns(records)};"
    return f"#NEXUS\nbegin data;\n{dimensions}\nformat {layout};\nmatrix\n{matrix};\nend;\n"


def _msf(records: _Records) -> str:
    names = _each(records, "Name: {name} Len: {length}\n")
    return f"MSF: {_columns(records)} Type: N ..\n{names}//\n{_interleaved(records)}"


_SWISS_PROT = "ID   {name}   Reviewed;   {length} AA.\nSQ   SEQUENCE   {length} AA;\n{rows}\n//\n"
_WRITERS: dict[str, Callable[[_Records], str]] = {
    "Clustal": lambda r: f"CLUSTAL W (1.83)\n\n{_interleaved(r)}",
    "PHYLIP": lambda r: f"{len(r)} {_columns(r)}\n{_interleaved(r, names_once=True)}",
    "sequential PHYLIP": lambda r: f"{len(r)} {_columns(r)}\n" + _each(r, "{name}{rows}\n"),
    "Stockholm": lambda r: f"# STOCKHOLM 1.0\n{_interleaved(r)}//\n",
    "NEXUS": lambda r: _nexus(r, "interleave", _interleaved(r)),
    "sequential NEXUS": lambda r: _nexus(r, "", _each(r, "{name} [comment]{rows}\n")),
    "MSF": _msf,
    "MEGA": lambda r: f"#mega\n!Title genes;\n{_interleaved(r, '#')}",
    "PIR": lambda r: _each(r, ">DL;{name}\na gene\n{rows}*\n"),
    "Swiss-Prot": lambda r: _each(r, _SWISS_PROT),
}


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    _ours(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(_data: Path) -> Iterator[Figure]:
    """From 200 records of 3,000 letters to ten times the records, or ten times the letters."""
    letters = "".join(random.Random(1).choices("ACGT", k=40_000))
    shapes = [
        {f"gene{i}": letters[i : i + length] for i in range(count)}
        for count, length in ((200, 3000), (2000, 3000), (200, 30_000))
    ]
    with TemporaryDirectory() as folder:
        paths = [Path(folder, str(index)) for index in range(len(shapes))]
        for name, write in _WRITERS.items():
            for path, records in zip(paths, shapes, strict=True):
                path.write_text(write(records))
            times, counts = median_times(*(partial(_ours, path) for path in paths), seconds=4)
            if counts != [len(records) * _columns(records) for records in shapes]:
                raise SystemExit(f"{name}: letters were lost")
            for what, (usual, *large) in (("Time", times), ("Memory", map(_peak_bytes, paths))):
                work = f"{what} to read {name} at ten times the records or the length"
                yield Figure(work, max(large) / usual, factor, most=15)
