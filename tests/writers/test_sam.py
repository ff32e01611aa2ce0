import random
import re
import subprocess
from collections import defaultdict

import pytest

from seqdist_cli.workflows.pairs import batches as pairs
from seqdist_cli.writers.alignments import sam
from tests.support import mutated, random_sequence, reverse_complement, samtools_records


def records(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith("@")]


def references(text):
    return re.findall(r"^@SQ\tSN:(\S+)\tLN:(\d+)", text, re.MULTILINE)


def consumed(cigar, operations):
    return sum(int(size) for size, one in re.findall(r"(\d+)(\D)", cigar) if one in operations)


def sort_with_samtools(tool, path):
    done = subprocess.run([tool("samtools"), "sort", "-o", "s.bam", path], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return records(subprocess.check_output([tool("samtools"), "view", "s.bam"], text=True))


@pytest.mark.parametrize("queries", [1, 5])
@pytest.mark.parametrize(
    ("command", "column", "sign"),
    [
        ("align --strand both --mode infix --reward 1", "distance", 1),
        ("align --strand both --mode local", "score", -1),
        ("local-matches --top 2", "score", -1),
        ("find-pattern -k 9", "distance", 1),
    ],
)
def test_the_first_best_record_is_primary(
    command, column, sign, queries, run, write, tool, monkeypatch
):
    monkeypatch.setattr(pairs, "_BYTES_FOR_ONE_QUERY", 1)
    monkeypatch.setattr(sam, "_ROWS_AT_ONCE", 3)
    rng = random.Random(queries)
    reads = {f"r{i}": random_sequence(rng, 30) for i in range(queries)}
    targets = {}
    for name, edits in zip("abcde", (6, 3, 0, 0, 2), strict=True):
        copies = (mutated(rng, read, edits) for read in reads.values())
        letters = "".join(random_sequence(rng, 9) + copy for copy in copies)
        targets[name] = reverse_complement(letters) if name in "bc" else letters
        write(f"targets/{name}.fa", {name: targets[name]})
    write("all.fa", targets)
    write("q.fa", reads)
    rows = run(command, "q.fa", "targets", "--format", "tsv").rows
    run(command, "q.fa", "targets", "--format", "sam", "-o", "out.sam")
    found = samtools_records(tool, "out.sam", "all.fa")

    by_query = defaultdict(list)
    for index, row in enumerate(rows):
        by_query[row.get("query") or row["pattern"]].append((sign * float(row[column]), index))
    best = sorted(min(ranks)[1] for ranks in by_query.values())
    assert [index for index, record in enumerate(found) if not int(record[1]) & 256] == best
    assert [record[2] for record in found] == [row["target"] for row in rows]
    assert [found[index][2] for index in best] == ["c"] * queries
    assert len(sort_with_samtools(tool, "out.sam")) == len(rows)


@pytest.mark.parametrize(
    "command",
    ["align --mode local --strand reverse", "local-matches --min-length 6", "find-pattern -k 0"],
)
def test_an_unmapped_query_has_one_record_and_a_mapped_one_no_such(command, run, write, tool):
    write("q.fq", "@lost\nGCGGGG\n+\nABCDEF\n@found\nAAAAAA\n+\n123456\n")
    write("t.fa", {"empty": "", "other": "NNNN", "t": "TTTTTT", "last": "NN"})
    result = run(command, "q.fq", "t.fa", "--format", "sam")
    assert references(result.out) == [("other", "4"), ("t", "6"), ("last", "2")]
    assert "no empty target" in result.err
    write("out.sam", result.out)
    assert [" ".join(record[:11]) for record in sort_with_samtools(tool, "out.sam")] == [
        "found 16 t 1 255 6= * 0 0 TTTTTT 654321",
        "lost 4 * 0 0 * * 0 0 GCGGGG ABCDEF",
    ]


def test_an_empty_query_is_unmapped(run, write):
    write("q.fa", {"none": ""})
    write("t.fa", {"a": "ACGT", "b": "AC"})
    (record,) = records(run("align q.fa t.fa --format sam").out)
    assert " ".join(record[:11]) == "none 4 * 0 0 * * 0 0 * *"


@pytest.mark.parametrize("command", ["align", "local-matches --top 1", "find-pattern"])
def test_names_are_legal_and_unique_and_good_ones_stay(command, run, write, tool):
    names = ["r", "r", "r_2", "r more", "é(", "__", "_(", "*", "@x", "x" * 300, "x" * 301]
    for path in ("q.fa", "t.fa"):
        write(path, "".join(f">{name}\nGATTACAGG\n" for name in names))
    result = run(command, "q.fa", "t.fa", "--format", "sam")
    targets = [name for name, _ in references(result.out)]
    assert targets[:9] == ["r", "r_3", "r_2", "r_more", "___2", "__", "___3", "_", "@x"]
    write("out.sam", result.out)
    found = sort_with_samtools(tool, "out.sam")
    queries = [record[0] for record in found if not int(record[1]) & 256]
    assert len(set(queries)) == len(queries) == len(set(targets)) == len(names)
    assert all(re.fullmatch(r"[!-?A-~]{1,254}", name) and name != "*" for name in queries)
    assert {record[0] for record in found} == set(queries)
    assert "Query names" in result.err and "Target names" in result.err


def test_hits_across_the_origin_are_split_and_samtools_agrees(run, write, tool):
    rng = random.Random(3)
    circles = {f"c{size}": random_sequence(rng, size) for size in (9, 40, 41, 60)}
    patterns = {}
    for index, circle in enumerate([*circles.values()] * 10):
        first = len(circle) - rng.randrange(1, 9)
        letters = mutated(rng, (circle * 5)[first : first + 22], 2)
        letters = letters[:11] + "N" + letters[12:]
        patterns[f"p{index}"] = rng.choice([letters, reverse_complement(letters)])
    write("t.fa", circles)
    write("p.fa", patterns)
    command = "find-pattern p.fa t.fa -k 4 --circular"
    run(command, "--format", "sam", "-o", "out.sam")
    found = samtools_records(tool, "out.sam", "t.fa")
    for _, _, target, position, _, cigar, _, _, _, letters, *_ in found:
        assert int(position) + consumed(cigar, "=XD") - 1 <= len(circles[target])
        assert consumed(cigar, "=XIS") == len(letters)
    heads = [record for record in found if not int(record[1]) & 2048]
    assert [f"{r[0]} {r[2]} {r[3]}" for r in heads] == run(command).columns(
        "pattern", "target", "start"
    )
    assert sorted(r[0] for r in heads if not int(r[1]) & 256) == sorted(patterns)
    assert len(sort_with_samtools(tool, "out.sam")) > len(heads) + 30


def test_the_parts_of_a_split_hit(run):
    found = records(run("find-pattern -s AAACG CGTCTCAAA -k 0 --circular --format sam").out)
    assert [(r[1], r[3], r[5]) for r in found] == [("0", "7", "3=2S"), ("2048", "1", "3S2=")]
