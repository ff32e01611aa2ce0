"""The genome aligner against slow statements of each of its steps."""

import math
import random
import zlib
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

from seqdist_cli.engine import kernels
from seqdist_cli.engine.genomes import genome as genomes
from seqdist_cli.engine.genomes.alignment import RULES, Blocks, align_genomes, shared_seed_share
from seqdist_cli.engine.genomes.genome import Genome
from seqdist_cli.engine.genomes.identity import align_pair, identity_of_pair
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from tests.engine.spy import kernel_calls
from tests.support import mutated, random_sequence, reverse_complement


def genome_of(*contigs):
    return Genome.of(Sequences.of(list(map(Alphabet(Kind.DNA).encode, contigs))))


def text_of(genome):
    return genome.letters.tobytes().translate(bytes.maketrans(bytes(range(5)), b"ACGTN")).decode()


def literal_seeds(text, length, highest):
    """The hash and place of each."""
    for start in range(len(text) - length + 1):
        if "N" not in (kmer := text[start : start + length]):
            ahead, back = (
                sum("ACGT".index(letter) << 2 * k for k, letter in enumerate(strand))
                for strand in (kmer, reverse_complement(kmer))
            )
            if (value := (min(ahead, back) + 0x2545F491) * 0x9E3779B1 % 2**32) <= highest:
                yield value, 2 * start + (back < ahead)


@pytest.mark.parametrize("size", [0, 14, 15, 1823, 1824, 1825, 4500])
def test_seeds_are_the_unique_canonical_kmers_with_a_low_hash(size, instruction_set):
    rng = random.Random(size)
    contig = mutated(rng, random_sequence(rng, size), size // 400, "NR")[:size]
    genome = genome_of(contig, *[reverse_complement(contig[:300])] * (size > 2000))
    for seeds in genome.seeds, genome.short_seeds:
        expected = list(literal_seeds(text_of(genome), seeds.length, seeds.highest))
        uses = Counter(value for value, _ in expected)
        assert seeds.places.tolist() == [place for _, place in expected]
        found = zip(seeds.hashes.tolist(), seeds.places[seeds.ranks].tolist(), strict=True)
        assert list(found) == sorted(seed for seed in expected if uses[seed[0]] == 1)


def test_shared_seeds_are_those_unique_in_both(instruction_set):
    rng = random.Random(1)
    contig = random_sequence(rng, 900)
    other = mutated(rng, contig, 30)
    first, second = genome_of(contig), genome_of(reverse_complement(other[:400]), other[350:])
    texts = text_of(first), text_of(second)

    def unique_places(text):
        seeds = list(literal_seeds(text, 11, 2**32))
        uses = Counter(value for value, _ in seeds)
        return {value: place for value, place in seeds if uses[value] == 1}

    ours, theirs = map(unique_places, texts)
    expected = [(at // 2, theirs[value] ^ at % 2) for value, at in ours.items() if value in theirs]
    found = kernels.native.shared_seeds(first.short_seeds, second.short_seeds)
    assert list(zip(*(side.tolist() for side in found), strict=True)) == expected


def alignments_in(blocks):
    """For each, whether it is reverse, and its pairs of positions."""
    columns = [
        [(i + k, j + k) for k in range(length)]
        for i, j, length in zip(*(part.tolist() for part in blocks[:3]), strict=True)
    ]
    return [
        (bool(reverse), [pair for block in columns[start:stop] for pair in block])
        for reverse, (start, stop) in zip(blocks.reverse, pairwise(blocks.bounds), strict=True)
    ]


def score_of(pairs, first, second):
    score = sum(1 if first[i] == second[j] != "N" else -2 for i, j in pairs)
    gaps = [
        later - earlier - 1
        for one, other in pairwise(pairs)
        for earlier, later in zip(one, other, strict=True)
    ]
    assert min(gaps) >= 0
    return score - sum(4 + size for size in gaps if size)


def best_global_score(a, b):
    best, down = [0] + [-4 - j for j in range(1, len(b) + 1)], [-math.inf] * (len(b) + 1)
    for i, letter in enumerate(a, 1):
        row, across = [-4 - i], -math.inf
        for j, other in enumerate(b, 1):
            down[j], across = max(down[j], best[j] - 4) - 1, max(across, row[-1] - 4) - 1
            row.append(max(best[j - 1] + (1 if letter == other else -2), down[j], across))
        best = row
    return best[-1]


def extended(first, second):
    seeds = first.short_seeds, second.short_seeds
    shared = kernels.native.shared_seeds(*seeds)
    found, scores = kernels.native.extend_seeds(first, second, *shared, 11, RULES)
    return Blocks(*found), scores


def draft(rng, ancestor, rate):
    """With an inversion, a duplication, a stranger and some N, in contigs on any strand."""
    own = mutated(
        rng, ancestor, int(rate * len(ancestor)), "ACGT" * 9 + "N", rng.choice([1, 6, 28])
    )
    own = own[:900] + reverse_complement(own[900:1500]) + own[1500:] + mutated(rng, own[200:700], 9)
    cuts = [0, *sorted(rng.sample(range(len(own)), 3)), len(own)]
    contigs = [own[start:stop] for start, stop in pairwise(cuts)] + [random_sequence(rng, 200), ""]
    rng.shuffle(contigs)
    return genome_of(*(rng.choice([one, reverse_complement(one)]) for one in contigs))


def drafts(seed):
    rng = random.Random(seed)
    ancestor = random_sequence(rng, 1900) + "AC" * 30 + "A" * 40 + random_sequence(rng, 1000)
    return draft(rng, ancestor, 0.002), draft(rng, ancestor, [0.003, 0.03, 0.1][seed % 3])


@pytest.mark.parametrize("seed", range(9))
def test_extensions_have_their_scores_and_stay_in_their_contigs(seed, instruction_set):
    first, second = drafts(seed)
    blocks, scores = extended(first, second)
    a, b = text_of(first), text_of(second)
    assert len(scores)
    for (reverse, pairs), score in zip(alignments_in(blocks), scores.tolist(), strict=True):
        assert score == score_of(pairs, a, reverse_complement(b) if reverse else b)
        ends = np.array([pairs[0], pairs[-1]]).T
        for genome, own in (first, ends[0]), (second, len(b) - 1 - ends[1] if reverse else ends[1]):
            (contig,) = set(genome.contigs_at(own).tolist())
            assert own.max() < genome.stops[contig]


@pytest.mark.parametrize("seed", range(9))
def test_every_instruction_set_gives_the_same_alignments(seed, instruction_set):
    found = alignments_in(align_genomes(*drafts(seed)).blocks)
    kernels.select("baseline")
    assert found == alignments_in(align_genomes(*drafts(seed)).blocks)


@pytest.mark.parametrize("gap", [-31, -17, -16, -15, -2, -1, 1, 2, 15, 16, 17, 30])
def test_a_bridge_finds_the_best_way_over_a_gap_and_mismatches(gap, instruction_set):
    rng = random.Random(gap)
    left, middle, right = (random_sequence(rng, size) for size in (70, 24, 70))
    other = "".join("ACGT"[("ACGT".index(one) + (k % 9 == 4)) % 4] for k, one in enumerate(middle))
    a, b = (
        left + middle + right,
        left + other[:12] + random_sequence(rng, abs(gap)) + other[12:] + right,
    )
    a, b = (a, b) if gap > 0 else (b, a)
    assert extended(genome_of(a), genome_of(b))[1].max() == best_global_score(a, b)


def test_a_long_bridge_climbs_past_the_range_of_a_byte(instruction_set):
    rng = random.Random(3)
    left, middle, right = (random_sequence(rng, size) for size in (60, 800, 60))
    other = "".join("ACGT"[("ACGT".index(one) + (k % 10 == 0)) % 4] for k, one in enumerate(middle))
    blocks, scores = extended(
        genome_of(left + middle + right), genome_of(left + "TT" + other + right)
    )
    assert (blocks.lengths[: blocks.bounds[1]].sum(), scores[0]) == (920, 920 - 3 * 80 - 6)


@pytest.mark.parametrize(("unknown", "pieces"), [(20, 1), (70, 2)])
def test_an_extension_gives_up_fifty_under_its_best(unknown, pieces):
    contig = random_sequence(random.Random(4), 600)
    masked = contig[:300] + "N" * unknown + contig[300 + unknown :]
    found = align_genomes(genome_of(contig), genome_of(masked))
    assert len(found.blocks.reverse) == pieces
    assert identity_of_pair(genome_of(masked), genome_of(contig))[:3] == (
        100,
        1,
        pytest.approx(1 - unknown / 600, abs=0.04),
    )


def literal_one_to_one(alignments, scores, size):
    used, kept = (set(), set()), []

    def spans(one, other, reverse):
        seconds = range(one[1], other[1] + 1)
        return set(range(one[0], other[0] + 1)), {size - 1 - j if reverse else j for j in seconds}

    def is_free(*ends):
        return not any(map(set.intersection, spans(*ends), used))

    for index in sorted(range(len(scores)), key=lambda index: -scores[index]):
        (reverse, pairs), pieces = alignments[index], [[]]
        for pair in pairs:
            if not (pieces[-1] and is_free(pieces[-1][-1], pair, reverse)):
                pieces.append([])
            pieces[-1] += [pair] * is_free(pair, pair, reverse)
        for piece in filter(None, pieces):
            if min(map(len, own := spans(piece[0], piece[-1], reverse))) >= 100:
                kept.append((reverse, piece))
                used[0].update(own[0]), used[1].update(own[1])
    return sorted(kept, key=lambda one: one[1])


@pytest.mark.parametrize("seed", range(9))
def test_trimming_and_differences_are_as_literally_defined(seed):
    first, second = drafts(seed)
    blocks, scores = extended(first, second)
    a, b, found = text_of(first), text_of(second), align_genomes(first, second)
    kept = literal_one_to_one(alignments_in(blocks), scores.tolist(), len(b))
    assert alignments_in(found.blocks) == kept

    strands, unequal, alone = (b, reverse_complement(b)), [], [0, 0]
    for reverse, pairs in kept:
        for i, j in pairs:
            if not a[i] == (letter := strands[reverse][j]) != "N":
                codes = map("ACGTN".index, (a[i], letter))
                unequal.append((i, len(b) - 1 - j if reverse else j, *codes))
        for side, text in enumerate((a, strands[reverse])):
            for one, other in pairwise(pairs):
                alone[side] += len(text[one[side] + 1 : other[side]].replace("N", ""))
    assert list(zip(*(part.tolist() for part in found.unequal[:4]), strict=True)) == unequal
    assert list(found.unequal[4:]) == alone


def with_snps(contig, places):
    letters = list(contig)
    for place in places:
        letters[place] = "ACGT"[("ACGT".index(letters[place]) + 1) % 4]
    return "".join(letters)


def test_snps_in_repeats_and_in_clusters_are_told_apart(monkeypatch):
    monkeypatch.setattr(genomes, "SHORT_GENOME", 0)
    rng = random.Random(5)
    unique, repeat = random_sequence(rng, 20_000), random_sequence(rng, 1000)
    contig = unique[:15_000] + repeat + unique[15_000:] + repeat
    lone, cluster, pair = [2000, 5000, 19_000], [8000, 8400, 8999], [11_000, 11_500, 12_000]
    first, second = (
        genome_of(contig),
        genome_of(with_snps(contig, [*lone, *cluster, *pair, 15_500])),
    )
    found = identity_of_pair(first, second)
    assert found == (100 * (1 - 10 / len(contig)), 1, 1, 9, 6)
    assert identity_of_pair(second, first) == found


def test_unrelated_genomes_are_not_aligned():
    first, second = (genome_of(random_sequence(random.Random(seed), 150_000)) for seed in (1, 2))
    assert shared_seed_share(first, first) == 1
    with kernel_calls() as calls:
        assert math.isnan(identity_of_pair(first, second).ani)
    assert "extend_seeds" not in calls


@pytest.mark.parametrize("spacer", [0, 300])
def test_repeats_are_not_aligned_each_with_each(spacer):
    """Copies in tandem or apart, with changes of their own that give them unique seeds."""

    def aligned_letters(copies):
        rng = random.Random(6)
        unit = random_sequence(rng, 500)
        pair = (
            genome_of(
                "".join(
                    mutated(rng, unit, 10) + random_sequence(rng, spacer) for _ in range(copies)
                )
            )
            for _ in range(2)
        )
        return extended(*pair)[0].lengths.sum()

    assert aligned_letters(200) <= 8 * 200 * 500


def test_a_stretch_is_extended_into_only_a_few_of_its_copies():
    """All copies share both ends, and each has a window of its own with unique seeds."""
    rng = random.Random(7)
    unit = random_sequence(rng, 900)
    copies = [
        with_snps(unit, [at for at in range(40, 860, 8) if not window <= at < window + 40])
        for window in range(80, 800, 48)
    ]
    blocks, _ = extended(genome_of(unit), genome_of(*copies))
    assert len(blocks.reverse) == 4 < len(copies)


@pytest.mark.parametrize("reverse", [False, True])
def test_differences_at_the_borders_of_words_and_stretches_are_listed(reverse, instruction_set):
    contig = random_sequence(random.Random(8), 8400)
    places = [63, 64, 127, 1000, 1003, 1020, 1023, 1040, 1060, 4095, 4096, 8191, 8192, 8370]
    other = with_snps(contig, places)
    first = genome_of(contig)
    found = align_genomes(first, genome_of(reverse_complement(other) if reverse else other))
    assert found.blocks.lengths.tolist() == [len(contig)]
    assert (found.unequal.firsts - first.starts[0]).tolist() == places


def test_a_cluster_of_snps_ends_with_its_contig():
    rng = random.Random(9)
    contigs = [random_sequence(rng, 400) for _ in range(5)]
    places = [100], [100, 300], [100, 200, 300], [], [100, 200]
    found = identity_of_pair(genome_of(*contigs), genome_of(*map(with_snps, contigs, places)))
    assert (found.snps, found.unclustered_snps) == (8, 5)


def test_genomes_of_one_size_are_ordered_by_a_checksum_that_is_computed_once(monkeypatch):
    contig, sums, crc32 = random_sequence(random.Random(10), 500), [], zlib.crc32
    monkeypatch.setattr(zlib, "crc32", lambda data: sums.append(crc32(data)) or sums[-1])
    for one, other in combinations([genome_of(with_snps(contig, [at])) for at in (50, 99, 200)], 2):
        assert align_pair(one, other).first is align_pair(other, one).first
    assert len(sums) == 3
