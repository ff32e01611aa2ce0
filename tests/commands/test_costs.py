import json

import pytest

from seqdist_cli.readers.schemes.builtin import PRESETS


def test_the_presets_are_listed(run):
    assert run("costs").columns("name", "metric") == [
        *("unit yes", "blum yes", "ts-tv yes", "dna-affine yes", "blosum62 no"),
    ]


def test_a_score_matrix_is_shown_as_costs(run):
    shown = json.loads(run("costs blosum62 --format json").out)
    w = dict(zip(shown["letters"], shown["table"][shown["letters"].index("W")], strict=True))
    assert (w["W"], w["Y"], w["-"], shown["gap_open"]) == (0, 11 + 7 - 2 * 2, 11 + 2, 22)


@pytest.mark.parametrize(
    ("costs", "reason"),
    [
        ("costs: {A: {G: 5}}", "w(A,G) = 5 breaks the triangle inequality, as w(A,other) = 2"),
        ("costs: {A: {G: 0}}", "w(A,G) = 0, though the two differ"),
        ("costs: {A: {G: 1}}\nsymmetric: false", "w(A,G) = 1 is asymmetric, as w(G,A) = 2"),
    ],
)
def test_the_letters_that_break_the_metric_are_named(costs, reason, run, write):
    write("s.yaml", f"substitution: 2\nindel: 3\n{costs}")
    assert f"Not a metric: {reason}" in run("costs s.yaml").out


@pytest.mark.parametrize("name", [*PRESETS, "own.yaml"])
def test_the_yaml_of_a_scheme_reads_back_the_same(name, run, write):
    write("own.yaml", 'substitution: 1\ninsertion: 2\ndeletion: 0.5\ncosts: {N: {"-": 1, "#": 7}}')
    assert run(f"costs {name} --format yaml -o copy.yaml").code == 0
    assert run("costs copy.yaml --format json").out == run(f"costs {name} --format json").out
