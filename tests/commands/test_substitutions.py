import random

import numpy as np
import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.scores import gene_aligner
from seqdist_cli.engine.evolution.unknown import complete_distances
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, Alphabet, Kind
from seqdist_cli.jobs.runner import JobOptions
from seqdist_cli.workflows.inputs import InputOptions, find_inputs
from seqdist_cli.workflows.methods.common import MethodOptions
from seqdist_cli.workflows.methods.table import plan_matrix
from tests.support import EXAMPLES, mutated, random_sequence

ALIGNED = {"a": "ACGTACGTAC", "b": "ACGTNCGTTT", "c": "-CGAACGTAT"}
# The first and the last have no column in common.
STAGGERED = {"a": "ACGTAC------", "b": "ACGTTTACGTAC", "c": "------ACGGGG"}


def table(result):
    return np.array(
        [[cell or "nan" for cell in list(row.values())[1:]] for row in result.rows], float
    )


def matrix(run, path, options):
    return run(f"matrix --format tsv {options}", path)


def test_count_p_and_identity(run, write):
    path = write("a.fa", ALIGNED)
    counts = matrix(run, path, "--method columns --model count")
    assert counts.out == "name\ta\tb\tc\na\t0\t2\t2\nb\t2\t0\t2\nc\t2\t2\t0\n"
    assert counts.err == ""
    shares = table(matrix(run, path, "--method columns --model p"))
    assert shares[1] == pytest.approx([2 / 9, 0, 2 / 8])
    identities = table(matrix(run, path, "--method columns --model identity"))
    assert identities == pytest.approx(100 * (1 - shares))


def test_missing_complete(run, write):
    result = matrix(run, write("a.fa", ALIGNED), "--method columns --model p --missing complete")
    assert table(result)[0] == pytest.approx([0, 2 / 8, 2 / 8])
    assert "keeps 8 of the 10 columns" in result.err
    empty = matrix(run, write("b.fa", STAGGERED), "--method columns --missing complete")
    assert empty.refuses("leaves no column", "'a'")


@pytest.mark.parametrize(("name", "model"), [("16s", "k2p"), ("globins", "lg")])
def test_the_default_model_is_named(run, name, model):
    path = EXAMPLES / f"{name}.fasta"
    result = matrix(run, path, "--method pairwise")
    assert f"The model is {model}" in result.err
    assert result.out == matrix(run, path, f"--method pairwise --model {model}").out


def test_tn93_takes_its_frequencies_from_the_whole_alignment(run, write):
    from skbio import DNA, TabularMSA
    from skbio.alignment import align_dists

    rows = {name: row + "GGGGGGAACTGG" for name, row in ALIGNED.items()}
    options = "--method columns --model tn93 --gamma 0.5 --missing complete"
    expected = align_dists(TabularMSA(map(DNA, rows.values())), "tn93", gamma=0.5).data
    assert table(matrix(run, write("a.fa", rows), options)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "phrases", "code"),
    [
        ("matrix --model lg", ["is for protein", "jc, k2p or tn93"], 1),
        ("matrix --model jc --alphabet protein", ["is for DNA", "poisson or lg"], 1),
        ("matrix --model p --gamma 1", ["no rates", "Drop --gamma"], 2),
        ("matrix --method pairwise --model count --gamma 1", ["no rates"], 2),
        ("matrix --model identity", ["phylip needs distances", "--format tsv"], 2),
        ("matrix --model identity --format phylip-relaxed", ["needs distances"], 2),
        ("matrix --model identity --format tsv --tree t.nwk", ["--tree", "--model p"], 2),
        ("tree --model identity", ["needs distances", "--model p"], 2),
    ],
)
def test_refusals(run, write, line, phrases, code):
    assert run(line, write("a.fa", ALIGNED)).refuses(*phrases, code=code)


def test_rows_of_unequal_length(run, write):
    result = matrix(run, write("a.fa", {"odd": "ACGT", **ALIGNED}), "--method columns")
    assert result.refuses("'odd' has 4 columns where 'a' has 10", "pairwise")


def test_pairs_without_sites_are_estimated_within_the_models_range(run, write):
    path = write("a.fa", STAGGERED)
    counts = matrix(run, path, "--method columns --model count")
    assert "In 1 of the 3 pairs" in counts.err
    assert list(counts.rows[0].values()) == ["a", "0", "2", ""]
    # The first is far from all, and the last is far from the first one's nearest.
    rows = {"a": "AAAA--------", "b": "CCCACCCCCCCC", "c": "CCCCCCCCCCCC", "d": "----GGGGGGGG"}
    shares = table(matrix(run, write("b.fa", rows), "--method columns --model p"))
    assert shares[0, 3] == 1


def test_saturated_and_unrelated_pairs_are_estimated(run, write):
    rows = {"a": "AACCGGTT" * 3, "b": "AACCGGTA" * 3, "c": "CCAATTGG" * 3}
    result = matrix(run, write("a.fa", rows), "--method columns --model jc")
    assert "saturated" in result.err
    assert np.isfinite(table(result)).all()
    rng = random.Random(1)
    gene = random_sequence(rng, 1500)
    rows = {"a": gene, "b": mutated(rng, gene, 30), "alien": random_sequence(rng, 1500)}
    for model in ("count", "p", "k2p"):
        result = matrix(run, write("b.fa", rows), f"--method pairwise --model {model}")
        assert "'alien' is related to no other" in result.err
        assert 0 < table(result)[0, 1] < 30
        np.testing.assert_equal(table(result)[0, 2], np.nan if model == "count" else 1)


@pytest.mark.parametrize("method", ["columns", "pairwise"])
def test_one_record_and_identical_records(run, write, method):
    for count in (1, 2):
        path = write("a.fa", dict.fromkeys("ab"[:count], "AAAAGGGG"))
        found = table(matrix(run, path, f"--method {method} --model tn93"))
        assert found.tolist() == [[0] * count] * count


@pytest.mark.parametrize(
    ("kind", "letters", "model"),
    [(Kind.DNA, "ACGT" * 6 + "NR", "k2p"), (Kind.PROTEIN, AMINO_ACIDS + "X", "lg")],
)
def test_pairwise_equals_columns_on_each_pairs_alignment(run, write, kind, letters, model):
    rng, alphabet = random.Random(2), Alphabet(kind)
    gene = random_sequence(rng, 300, letters)
    cuts = [(60, 260), (0, 230), (30, 300), (0, 300)]
    rows = [mutated(rng, gene, 15, letters, 3)[start:stop] for start, stop in cuts]
    rows.sort(key=len)
    options = f"--model {model} --alphabet {kind}"
    path = write("a.fa", dict(enumerate(rows)))
    found = table(matrix(run, path, f"--method pairwise --no-orient {options}"))
    for i, j in zip(*np.tril_indices(len(rows), -1), strict=True):
        one = gene_aligner(alphabet).align(alphabet.encode(rows[i]), alphabet.encode(rows[j]))
        a, b = iter(rows[i][one.start[0] :]), iter(rows[j][one.start[1] :])
        columns = [
            ("-" if step == INSERTION else next(a), "-" if step == DELETION else next(b))
            for step in one.path.columns
        ]
        pair = write("pair.fa", dict(enumerate(map("".join, zip(*columns, strict=True)))))
        assert found[i, j] == table(matrix(run, pair, f"--method columns {options}"))[0, 1] > 0


@pytest.mark.parametrize("method", ["columns", "pairwise"])
def test_threads_and_checkpoints(run, write, method):
    rng = random.Random(3)
    gene = random_sequence(rng, 60)
    rows = {
        f"s{n}": "".join(rng.choice("ACGT-") if rng.random() < 0.1 else x for x in gene)
        for n in range(140)
    }
    path, options = write("a.fa", rows), f"--method {method} --model jc"
    alone = matrix(run, path, f"{options} -j 1").out
    assert matrix(run, path, f"{options} -j 3 --checkpoint saved").out == alone
    resumed = matrix(run, path, f"{options} --checkpoint saved")
    assert "saved holds" in resumed.err
    assert resumed.out == alone
    assert matrix(run, path, f"{options} --gamma 1 --checkpoint saved").refuses("saved")


@pytest.mark.parametrize("model", ["count", "k2p"])
def test_a_replicate_draws_columns_with_replacement(write, model):
    def planned(rows):
        inputs = find_inputs([str(write("a.fa", rows))], InputOptions(), Context())
        return plan_matrix("columns", inputs, MethodOptions(model=model), Context())

    drawn = np.random.default_rng(4).integers(12, size=12)
    by_hand = planned({name: "".join(row[k] for k in drawn) for name, row in STAGGERED.items()})
    whole = planned(STAGGERED)
    replicate, is_drawn = whole.alignment.resampled(np.random.default_rng(4))
    found = whole.distances_of(replicate, Context())
    assert set(np.flatnonzero(is_drawn)) == set(drawn)
    expected = complete_distances(by_hand.compute(JobOptions(), Context()), Context())
    np.testing.assert_allclose(found.values, expected.values, atol=1e-10)
