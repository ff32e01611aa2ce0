"""`align --nearest`, `-k` and `--min-score` equal a plain filter and sort of the full output."""

import json
import random
from decimal import Decimal
from itertools import groupby

import pytest

from seqdist_cli.workflows.pairs import tasks
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence, reverse_complement

MODES = ["global", "infix", "overlap", "local"]


@pytest.fixture(autouse=True)
def files(write):
    """Relatives on both strands, with copies for ties, a stranger and an empty record."""
    rng = random.Random(1)
    ancestor = random_sequence(rng, 40)
    members = [mutated(rng, ancestor, rng.randint(0, 9))[rng.randint(0, 6) :] for _ in range(13)]
    members += [*members[3:7], *map(reverse_complement, members[5:9]), "", "ACGT" * 6]
    rng.shuffle(members)
    write("q.fa", {f"q{k}": one for k, one in enumerate([*members[:5], "C" * 30])})
    write("one.fa", {"q": ancestor})
    write("t.fa", {f"t{k}": one for k, one in enumerate(members)})


@pytest.fixture(params=[False, True], ids=["one task", "many tasks"])
def threads(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(tasks, "_MOST_WORK", 10**6)
    return f"-j {1 + request.param}"


def selected(rows, mode, nearest=None, most=None, least=None):
    def rank(row):
        return -Decimal(row["score"]) if mode in ("overlap", "local") else Decimal(row["distance"])

    rows = [row for row in rows if most is None or Decimal(row["distance"]) <= most]
    rows = [row for row in rows if least is None or Decimal(row["score"]) >= least]
    if nearest is None:
        return rows
    queries = groupby(rows, lambda row: row["query"])
    return [row for _, own in queries for row in sorted(own, key=rank)[:nearest]]


def options_for(nearest=None, most=None, least=None):
    given = {"--nearest": nearest, "-k": most, "--min-score": least}
    return " ".join(f"{name} {value}" for name, value in given.items() if value is not None)


def middle(rows, column):
    return sorted(Decimal(row[column]) for row in rows)[len(rows) // 2]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("more", ["", "--strand both -c dna-affine", "--strand reverse -c ts-tv"])
def test_bounds_and_nearest_equal_a_filter_and_a_sort(run, mode, more):
    command = f"align q.fa t.fa --mode {mode} --reward 0.5 --format tsv {more}"
    rows = run(command).rows
    most, least, bit = middle(rows, "distance"), middle(rows, "score"), Decimal("0.01")
    for bounds in (
        {"nearest": 1},
        {"nearest": 99},
        {"most": 0},
        {"most": most},
        {"most": most + 1 - bit},
        {"least": least},
        {"least": least + bit},
        {"least": 0},
        {"nearest": 3, "most": most},
        {"nearest": 3, "least": least},
        {"nearest": 3, "most": most, "least": least},
    ):
        assert run(f"{command} {options_for(**bounds)}").rows == selected(rows, mode, **bounds)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("queries", ["one.fa", "q.fa"])
def test_the_tasks_of_a_query_are_merged(run, mode, queries, threads):
    command = f"align {queries} t.fa --mode {mode} --reward 0.5 --strand both --format tsv"
    rows = run(f"{command} {threads}").rows
    for bounds in ({"nearest": 7}, {"nearest": 4, "most": 5, "least": 3}):
        found = run(f"{command} {threads} {options_for(**bounds)}").rows
        assert found == selected(rows, mode, **bounds)


def test_one_query_has_its_nearest_among_targets_that_are_read_in_parts(run, write, monkeypatch):
    monkeypatch.setattr("seqdist_cli.workflows.pairs.batches._BYTES_FOR_ONE_QUERY", 1)
    write("parts/a.fa", {"far": "TTTT", "near": "ACGA"})
    write("parts/b.fa", {"equal": "ACGT", "other": "CCCC"})
    write("a.fa", {"a": "ACGT"})
    found = run("align a.fa parts --nearest 2 --format tsv")
    assert found.columns("target") == ["equal", "near"]


@pytest.mark.parametrize("mode", ["infix", "local"])
def test_in_one_input_the_nearest_are_among_all_other_records(run, mode, threads):
    options = f"--mode {mode} --format tsv {threads}"
    rows = [row for row in run(f"align t.fa t.fa {options}").rows if row["query"] != row["target"]]
    assert run(f"align t.fa --nearest 2 {options}").rows == selected(rows, mode, nearest=2)
    assert run(f"align t.fa -k 4 {options}").rows == selected(
        run(f"align t.fa {options}").rows, mode, most=4
    )


@pytest.mark.parametrize("mode", MODES)
def test_pairs_that_are_too_long_for_lanes_are_selected_alike(run, mode, monkeypatch):
    command = f"align one.fa t.fa --mode {mode} --strand both --format tsv"
    rows = run(command).rows
    monkeypatch.setattr("seqdist_cli.engine.tuning.NEVER_IN_LANES", 1)
    assert run(command).rows == rows
    assert run(f"{command} --nearest 9 -k 6").rows == selected(rows, mode, nearest=9, most=6)


def test_paired_records_may_be_bounded_but_have_no_nearest(run, write):
    write("p.fa", {f"p{k}": "ACGTACGTAC"[:k] + "C" * 20 for k in range(6)})
    command = "align q.fa p.fa --paired --format tsv"
    rows = run(command).rows
    most = middle(rows, "distance") - 1
    assert run(f"{command} -k {most}").rows == selected(rows, "global", most=most) != []
    assert run(f"{command} --nearest 1").refuses("--paired", "--nearest", code=2)


@pytest.mark.parametrize("option", ["--nearest 1", "-k 0", "--min-score 0"])
def test_a_given_alignment_is_not_selected(run, option):
    result = run(f"align -s AC AC --edit-string SS {option}")
    assert result.refuses("--edit-string", option.split()[0], code=2)


def test_a_least_score_needs_scores(run):
    assert run("align q.fa t.fa --min-score 1").refuses("--min-score", "--reward")


@pytest.mark.parametrize("more", ["--count", "--all --limit 2", "--range"])
def test_only_the_selected_pairs_are_analysed(run, more, threads):
    command = f"align one.fa t.fa --strand both --format tsv {threads}"
    targets, rows = run(f"{command} --nearest 3").columns("target"), run(f"{command} {more}").rows
    assert run(f"{command} {more} --nearest 3").rows == [
        row for target in targets for row in rows if row["target"] == target
    ]


def test_tables_and_plots_are_those_of_the_selected_pairs(run, write, tmp_path):
    write("few.fa", {"far": "T" * 9, "huge": "G" * 9000, "near": "ACGTA"})
    write("near.fa", {"near": "ACGTA"})
    write("a.fa", {"a": "ACGTT"})
    for option in ("--nearest 1", "-k 1"):
        assert run(f"align a.fa few.fa {option} --plot a.svg").out == (
            run("align a.fa near.fa --plot b.svg").out
        )
        assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
        table = run(f"align a.fa few.fa {option} --table --format json").out
        assert json.loads(table) == json.loads(run("align a.fa near.fa --table --format json").out)


def sam_records(result):
    return [line.split("\t") for line in result.out.splitlines() if not line.startswith("@")]


@pytest.mark.parametrize("more", ["", "--nearest 2"])
def test_a_query_without_a_kept_pair_is_unmapped_once(run, more, threads):
    command = f"align q.fa t.fa -k 0 {threads} {more}"
    placed = run(f"{command} --format tsv").columns("query", "target")
    records = sam_records(run(f"{command} --format sam"))
    mapped = [f"{fields[0]} {fields[2]}" for fields in records if fields[1] != "4"]
    assert set(mapped) <= set(placed)
    assert [fields[0] for fields in records if not int(fields[1]) & 256] == [
        f"q{k}" for k in range(6)
    ]
    assert records[-1][:3] == ["q5", "4", "*"]


@pytest.mark.parametrize("queries", ["T ACG C ACG G", "ACG T", "T ACG"])
def test_a_plot_leaves_the_unmapped_records_in_their_places(run, write, queries):
    write("a.fa", dict(enumerate(queries.split())))
    write("b.fa", {"b": "ACG", "c": "ACG"})
    command = "align a.fa b.fa -k 0 --format sam"
    assert sam_records(run(f"{command} --plot a.svg")) == sam_records(run(command))


def test_a_plot_notes_only_pairs_that_it_leaves_out(run, write):
    write("a.fa", {"a": "ACG"})
    write("b.fa", {"b": "ACG", "c": "AG"})
    assert "first" in run("align a.fa b.fa --plot a.svg").err
    assert "first" not in run("align a.fa b.fa --nearest 1 --plot a.svg").err
    assert "first" not in run("align a.fa a.fa --plot a.svg").err


def test_in_one_input_each_query_has_a_primary_or_an_unmapped_record(run, threads):
    records = sam_records(run(f"align t.fa --nearest 1 -k 0 --format sam {threads}"))
    assert [fields[0] for fields in records] == [f"t{k}" for k in range(23)]


@pytest.mark.parametrize("mode", MODES)
def test_no_pair_within_the_bounds_is_no_error(run, mode):
    command = f"align q.fa t.fa --mode {mode} --reward 0.5 --min-score 999 --nearest 2 --format"
    assert run(f"{command} tsv").rows == run(f"{command} edits").rows == []
    assert run(f"{command} tsv --count").rows == []
    assert {run(f"{command} {form}").out for form in ("pretty", "json", "fasta", "paf")} == {""}
    assert [fields[1] for fields in sam_records(run(f"{command} sam"))] == ["4"] * 6


def test_without_a_kept_pair_there_is_nothing_to_plot(run, tmp_path):
    assert run("align -s AAAA CCCC -k 1 --plot a.svg").refuses("no pair to draw")
    assert not (tmp_path / "a.svg").exists()


def traced(calls):
    """The pairs of each call, but for those of the many letters simulated for E-values."""
    return [len(one.queries) for one, *_ in calls["lane_paths"] if len(one.queries.codes) < 5000]


@pytest.mark.parametrize("command", [*(f"align --mode {mode}" for mode in MODES), "local-matches"])
@pytest.mark.parametrize("inputs", ["t.fa", "q.fa t.fa", "t.fa u.fa --paired"])
def test_the_commands_trace_many_pairs_in_lanes(run, write, tmp_path, command, inputs):
    write("u.fa", (tmp_path / "t.fa").read_text().replace(">t", ">u"))
    with kernel_calls() as calls:
        rows = run(f"{command} {inputs} --format tsv").rows
    assert sum(traced(calls)) > 0.7 * len(rows)
    assert len(traced(calls)) < 25


@pytest.mark.parametrize("mode", MODES)
def test_only_the_pairs_that_are_printed_are_traced(run, mode):
    with kernel_calls() as calls:
        run(f"align one.fa t.fa --mode {mode} --nearest 2 --strand both --format tsv")
    assert sum(traced(calls)) == 2
