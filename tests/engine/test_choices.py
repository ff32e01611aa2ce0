"""Which kernel runs with the default tuning, on each side of each choice."""

import random

import numpy as np
import pytest

from seqdist_cli.engine.batches.distances import cross_distances, paired_distances
from seqdist_cli.engine.composition.indexes import choose_index
from seqdist_cli.engine.composition.samples import Sample, kmer_letters
from seqdist_cli.engine.composition.words import Words, WordSet
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import NO_LIMIT, alphabet_for, lay_out
from seqdist_cli.engine.pairwise.alignment import global_alignment
from seqdist_cli.engine.search.patterns import make_profiles
from seqdist_cli.engine.search.scan import Search, SearchMode
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.readers.schemes.documents import read_scheme
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence

pytestmark = pytest.mark.usefixtures("instruction_set")

BIT_KERNELS = {"bit_lanes", "look_up_lanes"}


def prepared(preset, *sides):
    """The alphabet and costs of a preset, and each list of sequences encoded."""
    scheme = read_scheme(preset, Context())
    alphabet = alphabet_for(scheme, Kind.PROTEIN if scheme.is_protein else Kind.DNA)
    encoded = (Sequences.of(list(map(alphabet.encode, side))) for side in sides)
    return alphabet, lay_out(scheme, alphabet), *encoded


def family(count, size, edits):
    rng = random.Random(size)
    ancestor = random_sequence(rng, size)
    return [mutated(rng, ancestor, edits) for _ in range(count)]


def unrelated(sizes, letters="ACGT"):
    rng = random.Random(0)
    return [random_sequence(rng, size, letters) for size in sizes]


def calls_for_all_pairs(preset, queries, targets):
    _, costs, *sides = prepared(preset, queries, targets)
    with kernel_calls() as calls:
        cross_distances(*sides, costs, np.full((len(queries), len(targets)), NO_LIMIT))
    return calls


def calls_for_one_pair(preset, query, target):
    _, costs, *sides = prepared(preset, [query], [target])
    with kernel_calls() as calls:
        paired_distances(*sides, costs, np.array([NO_LIMIT]))
    return calls


@pytest.mark.parametrize(
    ("preset", "kernels"), [("unit", BIT_KERNELS), ("ts-tv", {"difference_lanes"})]
)
def test_full_batches_go_in_lanes_and_a_lone_pair_does_not(preset, kernels):
    genes = family(64, 1000, 10)
    assert set(calls_for_all_pairs(preset, genes, genes)) - {"segment_diagonals"} <= kernels
    assert set(calls_for_all_pairs(preset, genes[:1], genes[1:2])) == {"band_pairs"}


@pytest.mark.parametrize(("size", "kernel"), [(256, "difference_lanes"), (257, "band_pairs")])
def test_even_a_lone_pair_goes_in_lanes_if_it_is_short(size, kernel):
    (gene,) = unrelated([size])
    assert set(calls_for_all_pairs("ts-tv", [gene], [gene])) == {kernel}


@pytest.mark.parametrize(("size", "in_lanes"), [(50_000, True), (50_001, False)])
def test_even_a_full_batch_goes_pair_by_pair_if_it_is_very_long(size, in_lanes):
    calls = calls_for_all_pairs("ts-tv", unrelated([20] * 16), unrelated([size]) * 64)
    assert ("band_pairs" not in calls) == in_lanes


@pytest.mark.parametrize(
    ("preset", "count", "kernel"),
    [("unit", 16, "bit_lanes"), ("unit", 6, "difference_lanes"), ("ts-tv", 16, "difference_lanes")],
)
def test_bit_lanes_take_unit_costs_once_there_are_enough_pairs(preset, count, kernel):
    reads = family(count, 100, 5)
    assert set(calls_for_all_pairs(preset, reads, reads)) == {kernel}


@pytest.mark.parametrize(
    ("preset", "kernels"), [("unit", BIT_KERNELS), ("ts-tv", {"difference_lanes"})]
)
def test_lanes_fill_only_a_narrow_band_for_similar_genes(preset, kernels):
    genes = family(64, 1000, 5)
    calls = calls_for_all_pairs(preset, genes, genes)
    (call,) = (call for kernel in kernels for call in calls[kernel])
    lowest, highest, _ = call[3].T
    assert (highest - lowest).max() < 120


def test_unrelated_proteins_of_many_lengths_are_streamed():
    proteins = unrelated(range(100, 900, 4), AMINO_ACIDS)
    assert "streamed_lanes" in calls_for_all_pairs("blosum62", proteins[::25], proteins)


def test_related_genes_get_a_second_band_and_are_not_streamed():
    genes = family(64, 1000, 100)
    calls = calls_for_all_pairs("ts-tv", genes[:8], genes)
    assert {name: len(made) for name, made in calls.items()} == {"difference_lanes": 2}


@pytest.mark.parametrize("preset", ["unit", "blum"])
def test_near_identical_genomes_take_wavefronts_in_every_entry_point(preset):
    query, target = family(2, 30_000, 4)
    assert set(calls_for_one_pair(preset, query, target)) == {"wavefront_pairs"}
    assert set(calls_for_all_pairs(preset, [query], [target])) == {"wavefront_pairs"}
    _, costs, pair = prepared(preset, [query, target])
    with kernel_calls() as calls:
        global_alignment(*pair, costs)
    assert set(calls) == {"wavefront_pairs", "wavefront_trace"}


def test_wavefronts_soon_give_way_to_a_band_on_a_distant_pair():
    calls = calls_for_one_pair("unit", *family(2, 30_000, 300))
    assert "band_row" in calls
    assert 1 <= len(calls["wavefront_pairs"]) <= 4


@pytest.mark.parametrize(("preset", "size"), [("unit", 4000), ("ts-tv", 30_000)])
def test_short_pairs_and_costs_that_depend_on_letters_take_no_wavefronts(preset, size):
    assert set(calls_for_one_pair(preset, *family(2, size, 1))) == {"live_cells", "band_row"}


@pytest.mark.parametrize(
    ("preset", "sizes", "kernel"),
    [
        ("unit", (9, 19), "short_pairs"),
        ("unit", (9, 20), "band_pairs"),
        ("ts-tv", (39, 39), "short_pairs"),
        ("ts-tv", (39, 40), "band_pairs"),
        ("ts-tv", (2800, 2800), "band_pairs"),
        ("ts-tv", (3000, 3000), "band_row"),
        ("ts-tv", (3000, 5999), "band_row"),
        ("ts-tv", (3000, 6000), "band_pairs"),
    ],
)
def test_one_pair_goes_cell_by_cell_or_in_a_fixed_or_narrowing_band(preset, sizes, kernel):
    assert set(calls_for_one_pair(preset, *unrelated(sizes))) - {"live_cells"} == {kernel}


@pytest.mark.parametrize(("preset", "lane_bytes"), [("unit", 0), ("ts-tv", 1)])
def test_one_pair_takes_bit_vectors_at_unit_cost(preset, lane_bytes):
    (call,) = calls_for_one_pair(preset, *unrelated([500, 500]))["band_pairs"]
    assert call[3] == lane_bytes


@pytest.mark.parametrize(
    ("bound", "target_size", "is_seeded"),
    [
        pytest.param(10, 70_000, True, id="rare seeds"),
        pytest.param(10, 60_000, False, id="short target"),
        pytest.param(17, 70_000, False, id="short seeds"),
        pytest.param(2, 70_000, False, id="scan is fast anyway"),
    ],
)
def test_seeds_spare_most_of_the_scan_where_they_pay(bound, target_size, is_seeded):
    (target,) = unrelated([target_size])
    alphabet, costs, patterns, targets = prepared("unit", [target[900:1000]], [target])
    profiles = make_profiles(patterns, alphabet, costs, (False, True), bound, indels=True)
    with kernel_calls() as calls:
        hits = Search(profiles, patterns.lengths, SearchMode.SITES, Context()).run(targets)
    scanned = sum(pieces.lengths.sum() for _, _, pieces, *_ in calls["scan"])
    assert hits.starts.tolist() == [900]
    assert ("find_seeds" in calls) == is_seeded
    assert scanned < target_size / 10 if is_seeded else scanned >= target_size


@pytest.mark.parametrize(
    ("kind", "words", "lengths", "kernel"),
    [
        (Kind.DNA, Words.FIXED, (7,), "dense_products"),
        (Kind.DNA, Words.FIXED, (8,), "packed_sums"),
        (Kind.DNA, Words.FIXED, (4, 5), "packed_sums"),
        (Kind.DNA, Words.ALL, (5,), "packed_sums"),
        (Kind.DNA, Words.ALL, (28,), "packed_sums"),
        (Kind.DNA, Words.ALL, (29,), "suffix_sums"),
        (Kind.DNA, Words.MAXIMAL, (27,), "packed_sums"),
        (Kind.DNA, Words.MAXIMAL, (28,), "suffix_sums"),
        (Kind.PROTEIN, Words.FIXED, (3,), "dense_products"),
        (Kind.PROTEIN, Words.FIXED, (13,), "packed_sums"),
        (Kind.PROTEIN, Words.FIXED, (14,), "suffix_sums"),
    ],
)
def test_composition_takes_the_fastest_index_that_holds_its_kmers(kind, words, lengths, kernel):
    alphabet = Alphabet(kind)
    letters = kmer_letters(alphabet)
    samples = [
        Sample.of("", Sequences.of([alphabet.encode(text)]), len(letters), both_strands=False)
        for text in unrelated([1024, 1024], letters)
    ]
    with kernel_calls() as calls:
        choose_index(WordSet(words, lengths, len(letters)), samples).sums(samples, Context())
    assert set(calls) & {"dense_products", "packed_sums", "suffix_sums"} == {kernel}
