import math
import random

import numpy as np
import pytest
from scipy.linalg import expm, fractional_matrix_power
from scipy.optimize import brentq, minimize_scalar
from skbio import DNA, TabularMSA
from skbio.alignment import align_dists

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution import lg_rates
from seqdist_cli.engine.evolution.columns import Packer, count_sites
from seqdist_cli.engine.evolution.logarithms import expm1, log1p
from seqdist_cli.engine.evolution.models import Model, SiteCounts, base_frequencies
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, Alphabet, Kind
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.jobs.runner import run_plan
from seqdist_cli.workflows.methods.columns import plan_columns

PLAIN = {Kind.DNA: BASES, Kind.PROTEIN: AMINO_ACIDS}
OTHERS = {Kind.DNA: "-NRY", Kind.PROTEIN: "-XBU*"}


def family(rng, kind, count, width, changed=0.3, missing=0.05):
    """Each column has a rate of its own, and some are mostly gaps."""
    letters, columns = PLAIN[kind], []
    for _ in range(width):
        usual = rng.choice(letters + "-" * bool(missing))
        rate = rng.choice([0, 0.1, 1, 2]) * changed
        column = [rng.choice(letters) if rng.random() < rate else usual for _ in range(count)]
        columns.append([rng.choice(OTHERS[kind]) if rng.random() < missing else x for x in column])
    return ["".join(row) for row in zip(*columns, strict=True)]


def encoded(rows, kind):
    return np.array([Alphabet(kind).encode_aligned(bytearray(row.encode())) for row in rows])


def square(rows, model):
    (triangle,) = run_plan(
        plan_columns(
            MultipleAlignment(rows, encoded(rows, model.kind), Alphabet(model.kind)), model
        ),
        Context(),
    )
    return np.array([triangle.row(index) for index in range(len(rows))])


def literal_counts(a, b, kind):
    sites = [{x, y} for x, y in zip(a, b, strict=True) if x in PLAIN[kind] and y in PLAIN[kind]]
    changes = [site for site in sites if len(site) == 2]
    transversions = sum(site not in ({"A", "G"}, {"C", "T"}) for site in changes)
    return len(changes), len(sites), transversions, changes.count({"A", "G"})


@pytest.mark.parametrize("sparse_share", [-1, 0.2, 1], ids=["planes", "both", "variants"])
@pytest.mark.parametrize("kind", PLAIN)
def test_counts_equal_a_literal_count(kind, sparse_share, instruction_set, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_VARIANTS_IN_A_SPARSE_COLUMN", sparse_share)
    monkeypatch.setattr(tuning, "FEWEST_ROWS_FOR_VARIANTS", 0)
    rng, model = random.Random(1), Model("p", kind)
    for count, cut, width in [(2, 1, 1), (34, 17, 31), (33, 16, 33), (19, 3, 64), (4, 2, 993)]:
        rows = family(rng, kind, count, width)
        expected = np.array([[literal_counts(a, b, kind) for b in rows] for a in rows])
        expected = expected.transpose(2, 0, 1)
        packer = Packer(encoded(rows, kind), model)
        first, second = packer.pack(0, cut), packer.pack(cut, count)
        assert first.fewest_sites <= expected[1].diagonal()[:cut].min()
        for fields in range(1, 5 if kind is Kind.DNA else 3):
            across = count_sites(second, first, model, fields)
            assert (across == expected[:fields, cut:, :cut]).all()
            within = count_sites(second, None, model, fields)
            assert (within == np.tril(expected[:fields, cut:, cut:], -1)).all()


def test_rows_that_differ_everywhere_overflow_no_count(instruction_set):
    for width in (254, 255, 256, 70_000):
        found = square(["A" * width, "C" * width], Model("count", Kind.DNA))
        # The greatest value would mean that the count is unknown.
        assert found[0, 1] == width < np.iinfo(found.dtype).max


def test_near_identical_rows_are_held_as_variants_and_others_as_planes():
    rng, model = random.Random(2), Model("p", Kind.DNA)
    near, far = (
        Packer(encoded(family(rng, Kind.DNA, 200, 320, changed, 0), Kind.DNA), model).pack(0, 200)
        for changed in (0.005, 1)
    )
    assert near.planes.size == 0
    assert far.planes.shape[1] >= 5
    few = Packer(encoded(family(rng, Kind.DNA, 40, 320, 0.005, 0), Kind.DNA), model).pack(0, 40)
    assert few.planes.size > 0 == len(few.variants.rows)


@pytest.mark.parametrize(
    ("name", "theirs", "gamma"),
    [("p", "pdist", None)]
    + [
        (name, theirs, gamma)
        for name, theirs in [("jc", "jc69"), ("k2p", "k2p"), ("tn93", "tn93")]
        for gamma in (None, 0.4)
    ],
)
def test_dna_models_equal_scikit_bio(name, theirs, gamma):
    rng = random.Random(3)
    rows = [row + "GGGA" * 9 for row in family(rng, Kind.DNA, 70, 301)]
    rows.append("".join(rng.choice(BASES.replace(x, "")) for x in rows[0]))
    model = Model(name, Kind.DNA, gamma, base_frequencies(encoded(rows, Kind.DNA)))
    extra = {"gamma": gamma} if gamma else {}
    expected = align_dists(TabularMSA(map(DNA, rows)), theirs, shared_by_all=False, **extra).data
    assert np.isnan(expected).any() == (name != "p")
    np.testing.assert_allclose(square(rows, model), np.nan_to_num(expected, nan=np.inf), rtol=1e-10)


def test_poisson():
    rows = ["MKVLAEDEFG-", "MKILSEDEWXA"]
    assert square(rows, Model("poisson", Kind.PROTEIN))[0, 1] == pytest.approx(-math.log(6 / 9))
    assert square(rows, Model("poisson", Kind.PROTEIN, 0.5))[0, 1] == pytest.approx(
        0.5 * ((6 / 9) ** -2 - 1)
    )


@pytest.mark.parametrize(
    ("name", "counts"),
    [("jc", (3, 4, 0, 0)), ("k2p", (4, 7, 1, 0)), ("k2p", (3, 6, 3, 0)), ("tn93", (3, 6, 3, 0))]
    + [(name, (0, 0, 0, 0)) for name in ("count", "p", "jc", "k2p", "tn93", "poisson")],
)
def test_the_point_of_saturation_is_too_far_and_no_sites_are_unknown(name, counts):
    found = Model(name, Kind.DNA).from_counts(SiteCounts(*np.array(counts)[:, None]))
    assert np.isinf(found) if any(counts) else np.isnan(found)


def test_a_huge_gamma_distance_is_saturated():
    assert np.isinf(
        Model("jc", Kind.DNA, 0.05).from_counts(SiteCounts(np.array([74]), np.array([100])))
    )


def test_tn93_without_a_base_is_the_limit():
    counts = SiteCounts(*np.array([[9], [100], [4], [5]]))
    absent, rare = (
        Model("tn93", Kind.DNA, None, (0.3, c, 0.3, 0.4 - c)).from_counts(counts)
        for c in (0, 1e-10)
    )
    assert absent == pytest.approx(rare)


def literal_lg():
    exchange = np.zeros((20, 20))
    exchange[np.tril_indices(20, -1)] = np.array(lg_rates.EXCHANGEABILITIES.split(), float)
    frequencies = np.array(lg_rates.FREQUENCIES.split(), float)
    frequencies /= frequencies.sum()
    rates = (exchange + exchange.T) * frequencies
    rates -= np.diag(rates.sum(axis=1))
    return rates / -(frequencies @ rates.diagonal()), frequencies


def literal_lg_distance(a, b, gamma):
    rates, pairs = literal_lg()[0], np.zeros((20, 20))
    for x, y in zip(a, b, strict=True):
        if x in AMINO_ACIDS and y in AMINO_ACIDS:
            pairs[lg_rates.ORDER.index(x), lg_rates.ORDER.index(y)] += 1

    def log_likelihood(log_time):
        scaled = rates * math.exp(log_time)
        chances = (
            fractional_matrix_power(np.eye(20) - scaled / gamma, -gamma) if gamma else expm(scaled)
        )
        return (pairs * np.log(chances.real)).sum()

    peak = minimize_scalar(lambda x: -log_likelihood(x), bounds=(-9, 4), method="bounded").x
    # The top is too flat to be found exactly from heights alone.
    return math.exp(
        brentq(
            lambda x: log_likelihood(x + 1e-4) - log_likelihood(x - 1e-4), peak - 0.1, peak + 0.1
        )
    )


@pytest.mark.parametrize("gamma", [None, 0.7])
def test_lg_equals_a_direct_maximisation(gamma):
    rng, (rates, frequencies) = random.Random(4), literal_lg()
    root = rng.choices(range(20), frequencies, k=600)
    rows = [root]
    for time in (0.004, 0.1, 1, 3):
        chances = expm(rates * time)
        rows.append([rng.choices(range(20), chances[x])[0] for x in root])
    rows = ["".join(lg_rates.ORDER[x] for x in row) for row in rows]
    rows[2] = "-XB*" + rows[2][4:]
    expected = [literal_lg_distance(rows[0], row, gamma) for row in rows[1:]]
    found = square(rows, Model("lg", Kind.PROTEIN, gamma))[0, 1:]
    assert found == pytest.approx(expected, rel=1e-7)


def test_lg_at_its_ends():
    found = square(["WWCC--", "WWCC--", "DDEE--", "----AA"], Model("lg", Kind.PROTEIN))[0]
    np.testing.assert_equal(found, [0, 0, np.inf, np.nan])
    one_in_a_million = square(["A" * 10**6, "S" + "A" * (10**6 - 1)], Model("lg", Kind.PROTEIN))
    assert one_in_a_million[0, 1] == pytest.approx(-1e-6 / literal_lg()[0][0, 0], rel=1e-4)


def test_logarithms_are_accurate(instruction_set):
    sizes = 10 ** np.random.default_rng(5).uniform(-18, 0, 3000)
    values = np.concatenate([[0], sizes, -sizes, 50 * sizes, sizes[sizes > 1e-15] - 1])
    np.testing.assert_allclose(log1p(values), np.log1p(values), rtol=2e-15)
    np.testing.assert_allclose(expm1(values), np.expm1(values), rtol=2e-14)


@pytest.mark.parametrize(("name", "kind"), [("tn93", Kind.DNA), ("lg", Kind.PROTEIN)])
def test_the_same_bits_as_the_baseline(name, kind, instruction_set):
    rows, model = family(random.Random(6), kind, 70, 200), Model(name, kind, 0.8)
    found = square(rows, model)
    kernels.select("baseline")
    assert found.tobytes() == square(rows, model).tobytes()
