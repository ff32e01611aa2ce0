"""Each limit of docs/limits.md refuses before the work, and --max-memory holds."""

import math
import random
import resource
import subprocess
import sys

import pytest

from seqdist_cli.workflows import samples
from seqdist_cli.workflows.genomes import reading as genomes
from seqdist_cli.workflows.pairs import limits
from tests.engine.spy import kernel_calls
from tests.support import SEQDIST


def alias_bomb():
    levels = (
        f"{b}: &{b} {{{', '.join(f'{k}: *{a}' for k in 'ABCDEFGHI')}}}"
        for a, b in zip("abcdefghijk", "bcdefghijkl", strict=True)
    )
    return "costs:\n  a: &a {A: 1}\n  " + "\n  ".join(levels)


def records(*lengths):
    """Unrelated sequences, so that no shortcut makes the work on a long pair brief."""
    rng = random.Random(1)
    letters = (rng.randbytes(length).translate(b"ACGT" * 64).decode() for length in lengths)
    return "".join(f">s{index}\n{one}\n" for index, one in enumerate(letters))


def late():
    """Small pairs come first, and the last is long work."""
    return records(5, 6, 1_500_000, 1_500_000)


def huge():
    return records(1_500_000, 1_500_000)


FINE_COSTS = "--substitution 0.000001 --indel 1000000"
SELLERS = "local-matches in --method sellers"

TOO_MUCH = {
    "alias bomb": ("costs in", alias_bomb, "single value"),
    "deep scheme": ("costs in", lambda: "costs: " + "{a: " * 100_000, "nested deeper"),
    "huge scheme": ("costs in", lambda: "# padding\n" * 500_000, "4,000,000"),
    "many letters": (
        "costs in",
        lambda: (
            "indel: 1\ncosts:\n" + "".join(f"  {chr(0x4E00 + n)}: {{a: 1}}\n" for n in range(501))
        ),
        "500",
    ),
    "huge score matrix": (
        "costs in",
        lambda: "scores: in\ngap_extend: 1\n" + "#\n" * 600_000,
        "1,000,000",
    ),
    "huge cost": ("costs in", lambda: "substitution: 1e999\nindel: 1", "above 1,000,000"),
    "distance table": ("distance in --table", late, "limit is 4,000,000"),
    "drawn table": ("distance in --table --format pretty", lambda: records(5, 200, 200), "40,000"),
    "paired table": ("distance in in --paired --table", late, "4,000,000"),
    "wide -k": ("distance in --table -k 1 --normalize", late, "4,000,000"),
    "kept by -k": ("distance in --table -k 3", lambda: records(5) * 2 + records(3000) * 2, "cells"),
    "nearest table": ("distance in --table --nearest 1", huge, "4,000,000"),
    "distance plot": ("distance in --plot p.png", huge, "drop --plot"),
    "nearest plot": ("distance in --plot p.png --nearest 1", huge, "drop --plot"),
    "align plot": ("align in --plot p.png", huge, "drop --plot"),
    "align table": ("align in --table --format tsv", late, "4,000,000"),
    "count": ("align in --count", late, "25,000,000"),
    "all": ("align in --all", late, "25,000,000"),
    "range": ("align in --range", late, "25,000,000"),
    "count memory": ("align in --count --max-memory 99M", lambda: records(5, 2000, 2000), "needs"),
    "pattern table": ("find-pattern -p ACGT in --table", late, "4,000,000"),
    "pattern plot": ("find-pattern in in --table --plot p.png", lambda: records(1900), "drawing"),
    "match table": (f"{SELLERS} --table", late, "4,000,000"),
    "all matches": (f"{SELLERS} --all", lambda: records(5, 6, 600, 600), "250,000"),
    "intervals": (f"{SELLERS} --all --max-memory 10M", lambda: records(300, 300), "intervals"),
    "later match": ("local-matches in", late, "needs about"),
    "distance sum": (f"distance in {FINE_COSTS}", lambda: records(5, 200_000, 200_000), "2^58"),
    "align sum": (f"align in {FINE_COSTS}", lambda: records(5, 200_000, 200_000), "2^58"),
    "infix sum": (f"align in --mode infix {FINE_COSTS}", late, "2^60"),
    "matrix sum": (f"matrix in {FINE_COSTS}", lambda: records(*[9000] * 600, 200_000), "2^58"),
    "later vector": ("composition in --vector -k inf", lambda: records(9, 9000), "too many"),
    "later top": ("composition in --top 1 -k inf", lambda: records(50, 50, 9000), "too many"),
    "many lengths": ("composition in -k 3-900", lambda: records(*[20] * 2000), "word lengths"),
    "heat map": ("matrix in --plot p.png", lambda: records(*[2000] * 2001), "2,000 taxa"),
    "pretty matrix": ("matrix in --format pretty", lambda: records(*[2000] * 2001), "2,000 taxa"),
    "tree": ("matrix in --tree t.nwk", lambda: records(*[100] * 20_000), "Drop --tree"),
    "matrix": ("matrix in -q", lambda: ">a\nACGT\n" * 100_000, "needs about 5 GB"),
    "local": ("local-matches in", lambda: f">a\n{'A' * 3_000_000}\n", "needs about"),
    "listing": ("composition in --vector -k inf", lambda: f">a\n{'AC' * 9000}\n", "too many"),
    "taxon count": ("tree in", lambda: "999999999\na 0\n", "999,999,999"),
}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_work_that_cannot_fit_is_refused_within_a_cap_on_memory_and_time(case, write, tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    command, content, phrase = TOO_MUCH[case]
    write("in", content())
    done = subprocess.run(
        [SEQDIST, *command.split(), "-q"],
        cwd=tmp_path,
        preexec_fn=cap,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (1, "")
    (error,) = (line for line in done.stderr.splitlines() if not line.startswith("Warning: "))
    assert error.startswith("Error: ")
    assert phrase in error
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


@pytest.mark.parametrize(
    "command",
    ["distance --table", "distance --table -k 500", "align --count", "find-pattern --table"],
)
def test_a_large_pair_in_a_later_file_is_refused_before_any_output(command, run, write):
    write("queries/1.fa", records(5, 6))
    write("queries/2.fa", records(5200))
    write("targets/1.fa", records(5, 6))
    write("targets/2.fa", records(5100))
    result = run(command, "queries", "targets")
    assert result.refuses("cells")
    assert result.out == ""


def test_too_many_word_lengths_or_letters_are_refused_before_any_index(run, write, monkeypatch):
    write("in.fa", records(50, 60))
    assert run("composition in.fa -k 3-1003").refuses("1,000", code=2)
    monkeypatch.setattr(samples, "MOST_LETTERS", 110)
    with kernel_calls() as calls:
        assert run("composition in.fa").refuses("'s1' has over 110 letters")
    assert set(calls) <= {"translate", "join_segments"}


def test_too_large_a_genome_is_refused_before_any_pair(run, write, monkeypatch):
    write("in.fa", records(500, 500, 501))
    monkeypatch.setattr(genomes, "MOST_LETTERS", 500)
    with kernel_calls() as calls:
        assert run("ani in.fa").refuses("s2 has 501 letters", "may have 500")
    assert "shared_seeds" not in calls


@pytest.mark.parametrize(
    ("bound", "work"), [("900k", "indexing"), ("1.3M", "holding"), ("3M", "comparing 4 genomes")]
)
def test_genomes_are_held_against_the_bound(bound, work, run, write):
    write("in.fa", records(*[300_000] * 4))
    assert run("ani in.fa --max-memory", bound).refuses(work, "--max-memory")


def test_reading_ahead_is_bounded():
    made = []
    stream = limits.prefetch((made.append(n) or n for n in range(100)), lambda _: 1 << 22)
    assert (next(stream), len(made)) == (0, 6)
    assert list(stream) == list(range(1, 100))


@pytest.mark.parametrize("options", ["--table -k 6", "--table --nearest 1", "--plot p.svg"])
def test_a_large_pair_that_needs_no_table_is_no_obstacle(options, run, write):
    write("in.fa", records(5, 6, 3000, 3000))
    write("some.fa", records(5, 3000))
    write("short.fa", records(1500))
    inputs = ["short.fa", "some.fa"] if "nearest" in options else ["in.fa"]
    assert run(f"distance {options}", *inputs).out.splitlines()[1].startswith("s0\ts")


def test_the_limit_itself_is_allowed_and_a_lone_record_is_no_pair(run, write):
    write("in.fa", records(4999, 4999))
    write("lone.fa", records(3000))
    assert run("align in.fa --count --max-memory 900M").refuses("a table of 25,000,000 cells")
    assert "no pairs" in run("align lone.fa --table").err


# A child of the tests' own process would begin with that one's peak.
MEASURE = """import resource, subprocess, sys
code = subprocess.run(sys.argv[1:], stdout=open("out", "w")).returncode
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(code, peak * (1 if sys.platform == "darwin" else 1024))"""


def run_within(megabytes, command, folder):
    """The exit code, output and messages of a command whose peak memory is within the bound."""
    arguments = [SEQDIST, *command.split(), "--max-memory", f"{megabytes}M"]
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, *arguments], cwd=folder, capture_output=True, text=True
    )
    code, peak = map(int, done.stdout.split())
    assert peak < megabytes * 1e6
    return code, (folder / "out").read_text(), done.stderr


def test_counting_very_many_alignments_stays_within_the_bound(write, tmp_path):
    write("in", {"a": "A" * 600, "b": "A" * 1200})
    code, out, _ = run_within(150, "align in --count --format tsv", tmp_path)
    assert (code, int(out.split()[-1])) == (0, math.comb(1200, 600))


def test_matrices_in_every_row_of_json_stay_within_the_bound(write, tmp_path):
    write("in", {"repeat": "ACGTT" * 700})
    code, out, _ = run_within(120, "find-pattern -p CGTT in --table --format json", tmp_path)
    assert (code, out.count('"e": [[')) == (0, 700)


def test_listed_matrices_stay_within_the_bound(write, tmp_path):
    write("in", records(600, 600))
    code, out, _ = run_within(150, f"{SELLERS} --table --strand forward --top 1", tmp_path)
    assert (code, len(out.splitlines())) == (0, 2 + 2 * (3 + 601))


TIES = {
    "best": ("-p AAAAAAAA", 3_000_000),
    "sites": ("-p AAAAAAAA -k 1 --mode sites", 3_000_000),
    "ends fit but hits do not": ("-p AAAAAAAA -k 1 --mode local", 600_000),
    "a window for each end": ("-p A", 445_000),
    "many patterns": (" ".join(["-p AAAA"] * 100), 300_000),
}


@pytest.mark.parametrize("case", TIES)
def test_very_many_tied_hits_are_refused_within_the_bound(case, write, tmp_path):
    options, length = TIES[case]
    write("in", {"repeat": "A" * length})
    code, out, err = run_within(200, f"find-pattern in {options}", tmp_path)
    assert (code, out) == (1, "")
    assert "--max-memory" in err


@pytest.mark.parametrize("threads", [1, 8])
def test_hits_that_fit_are_all_found_when_a_task_outgrows_its_share(threads, run, write):
    write("in.fa", {"repeat": "A" * 5000})
    found = run("find-pattern -p AAAA in.fa --max-memory 4M -j", threads).columns("start")
    assert found == [str(start) for start in range(1, 4998)]


def test_a_large_heat_map_is_drawn_within_the_bound(write, tmp_path):
    write("in", records(*[20] * 401))
    assert run_within(170, "matrix in --plot map.png", tmp_path)[0] == 0


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("matrix many.fa --plot p.png", "--plot"),
        ("tree many.fa --distance edit --plot p.png", "--plot"),
        ("distance two.fa --plot p.svg", "--plot"),
        ("matrix many.fa --report r.html", "--report"),
        ("tree many.fa --distance edit --report r.html", "--report"),
    ],
)
def test_plots_and_reports_are_held_against_the_bound(line, option, run, write):
    write("many.fa", records(*[20] * 600))
    write("two.fa", records(20, 20))
    result = run(line, "--max-memory", "7M")
    assert result.refuses(f"Drop {option}", "--max-memory")
    assert result.out == ""
