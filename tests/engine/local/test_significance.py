import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scheme import MILLION
from seqdist_cli.engine.costs.scoring import scoring_for
from seqdist_cli.engine.costs.tables import alphabet_for, lay_out
from seqdist_cli.engine.local.background import (
    Background,
    gapless_decay,
    sample_of,
    usual_frequencies,
)
from seqdist_cli.engine.local.calibration import (
    BLOSUM62,
    LinearGrowthError,
    NoStatisticsError,
    published,
    simulated,
)
from seqdist_cli.engine.local.significance import SearchSpace
from seqdist_cli.engine.pairwise.alignment import Aligner, Mode
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.workflows.schemes import SchemeOptions
from tests.support import random_sequence


class Case:
    def __init__(self, name, reward=None, **costs):
        costs = {key: int(cost * MILLION) for key, cost in costs.items()}
        self.scheme = SchemeOptions(name, **costs).read(Context())
        self.alphabet = alphabet_for(self.scheme, Kind.PROTEIN if "62" in name else Kind.DNA)
        self.costs = lay_out(self.scheme, self.alphabet)
        reward = None if reward is None else Fraction(reward)
        self.scoring = scoring_for(self.scheme, self.alphabet, self.costs, reward, local=True)
        self.aligner = Aligner(self.costs, Context(), Mode.LOCAL, self.scoring)

    def background(self, letters=""):
        nothing = np.zeros(len(self.alphabet.letters), bool)
        usual = usual_frequencies(self.alphabet.kind, nothing, self.costs.covered)
        return Background.of(self.alphabet.encode(letters), usual)

    def simulated(self, letters="", seed=0):
        return simulated(self.aligner, *[self.background(letters)] * 2, seed)


# Lambda as NCBI BLAST has it.
@pytest.mark.parametrize(
    ("gap_open", "extend", "decay"), [(11, 1, 0.267), (13, 1, 0.292), (9, 2, 0.279), (11, 2, 0.297)]
)
def test_the_simulation_gives_the_published_lambda(gap_open, extend, decay):
    case = Case("blosum62", gap_open=gap_open, indel=extend)
    assert case.simulated().decay / case.scoring.unit == pytest.approx(decay, rel=0.05)


def test_other_seeds_do_too_and_find_k_and_the_lengths():
    case = Case("blosum62")
    found = [case.simulated(seed=seed) for seed in range(1, 4)]
    assert len(set(found)) == len(found)
    for one in found:
        assert one.decay / case.scoring.unit == pytest.approx(0.267, rel=0.05)
        assert 0.5 < one.k / 0.041 < 2
        length = one.length_slope * 40 / case.scoring.unit + one.length_offset
        assert length == pytest.approx(1.9 * 40 - 30, rel=0.15)


@pytest.mark.parametrize("name", ["blosum62", "ts-tv"])
def test_every_instruction_set_gives_the_same_statistics(name, instruction_set, first={}):  # noqa: B006
    found = Case(name).simulated()
    assert first.setdefault(name, found) == found == Case(name).simulated()


def test_gapless_lambda_solves_its_equation():
    case = Case("unit", reward="0.5")  # 1/4 exp(x/2) + 3/4 exp(-x/2) = 1
    decay = gapless_decay(case.scoring, case.background(), case.background())
    assert decay / case.scoring.unit == pytest.approx(2 * math.log(3))


def test_gapless_lambda_tells_apart_letters_that_the_scheme_does_not_list():
    scheme = SchemeOptions("unit").read(Context())
    alphabet = alphabet_for(scheme, Kind.TEXT)
    scoring = scoring_for(scheme, alphabet, lay_out(scheme, alphabet), Fraction(1, 2))
    letters = Background.of(alphabet.encode("".join(map(chr, range(512)))), np.ones(512))
    decay = gapless_decay(scoring, letters, letters)
    assert decay / scoring.unit == pytest.approx(2 * math.log(511))


def test_published_values_serve_only_their_own_gaps_and_letters():
    def found(letters="", **costs):
        case = Case("blosum62", **costs)
        return published(case.scheme, case.aligner, *[case.background(letters)] * 2)

    assert found().bits(np.array([2 * 285])) == pytest.approx((0.267 * 285 + 3.194) / 0.69315, 1e-4)
    assert found(gap_open=10) is found(indel=2) is found("KEQ" * 40) is None


@pytest.mark.parametrize(
    ("case", "letters"),
    [
        (("unit", "0.8", {}), ""),  # The mean pair is a gain.
        (("unit", "0.6", {}), ""),  # It is not, but gaps make up for that.
        (("unit", "0.2", {"indel": 0.05, "gap_open": 50}), ""),  # Long gaps gain.
        (("unit", None, {}), "A" * 900 + "C" * 100),
        (("blosum62", None, {"gap_open": 3}), ""),
    ],
)
def test_linear_growth_is_found(case, letters):
    with pytest.raises(LinearGrowthError):
        Case(case[0], case[1], **case[2]).simulated(letters)


def test_without_a_reward_there_are_no_statistics():
    with pytest.raises(NoStatisticsError, match="above 0"):
        Case("unit", reward=0).simulated()


@pytest.mark.parametrize("length", [25, 200])
@pytest.mark.parametrize(
    ("case", "letters"),
    [
        (("blosum62", None, {}), "AAACDDEEFGGGHIIKKLLLLMNNPPQQRRSSSTTVVVWY"),
        (("ts-tv", None, {}), "ACGT"),
        (("ts-tv", None, {}), "AAAATTTTCG"),
        (("unit", "1.3", {"substitution": 3, "indel": 2, "gap_open": 3}), "ACGT"),
    ],
)
def test_chance_gives_about_one_match_a_query_at_an_evalue_of_one(case, letters, length):
    rng, case = random.Random(1), Case(case[0], case[1], **case[2])
    queries, targets = (
        [random_sequence(rng, rng.randint(size * 2 // 3, size * 4 // 3), letters) for _ in range(n)]
        for size, n in ((length, 100), (250, 200))
    )
    statistics = simulated(
        case.aligner, *(case.background("".join(side)) for side in (queries, targets))
    )
    queries, targets = (
        Sequences.of([*map(case.alphabet.encode, side)]) for side in (queries, targets)
    )
    i, j = np.divmod(np.arange(len(queries) * len(targets)), len(targets))
    scores = BatchAligner(case.aligner).best_ends(queries.take(i), targets.take(j)).scores
    evalues = SearchSpace([statistics], queries.lengths, targets.lengths).evalues(i, scores)
    assert 0.5 < (evalues <= 1).sum() / len(queries) < 2


def literal_starts(length, score):
    """The mean of max(length + 1 - L, 0), by summing over the log-normal density of L."""
    mean = max(1.9 * score - 30, 1)
    variance = math.log(1 + 19 / mean)
    deviates = np.linspace(-7, 7, 4001)
    lengths = mean * np.exp(deviates * math.sqrt(variance) - variance / 2)
    room = np.average(np.maximum(length + 1 - lengths, 0), weights=np.exp(-(deviates**2) / 2))
    return max(room, 0.5)


def literal_evalue(query, targets, score):
    starts = literal_starts(query, score) * sum(literal_starts(n, score) for n in targets if n)
    return 0.041 * starts * math.exp(-0.267 * score)


@pytest.mark.parametrize("layout", ["across", "paired", "among_themselves"])
def test_evalues_and_least_scores_follow_the_definition(layout):
    rng = np.random.default_rng(2)
    targets = np.concatenate([[300, 300], rng.integers(5, 900, 28)])
    queries = targets if layout == "among_themselves" else np.append([80, 80], targets[:1:-1])
    search = SearchSpace(
        [BLOSUM62] * 2, queries, targets, layout == "paired", layout == "among_themselves"
    )
    every, scores = np.arange(len(queries)), rng.integers(1, 120, len(queries))
    for i, evalue in enumerate(search.evalues(every, scores)):
        met = {"across": targets, "paired": targets[[i]]}.get(layout, np.delete(targets, i))
        assert evalue == pytest.approx(2 * literal_evalue(queries[i], met, scores[i]), 0.01, 0)
    for most in (1e-200, 0.001, 0.01):
        least = search.least_scores(most)
        assert (search.evalues(every, least) <= most).all()
        assert (search.evalues(every, least - 1) > most).all()
    assert set(search.least_scores(1e30)) == {1}


def test_a_score_of_nothing_is_never_rare():
    search = SearchSpace([BLOSUM62], np.array([0]), np.array([4]))
    assert search.evalues(np.array([0, 0]), np.array([0, -9999])).tolist() == [1, 1]


def test_copies_stand_for_targets_and_empty_ones_count_for_nothing():
    search = SearchSpace([BLOSUM62], np.array([100]), np.array([50, 50, 0, 50, 700]))
    tallied = replace(search, target_lengths=np.array([50, 700]), target_copies=np.array([3, 1]))
    match = np.array([0]), np.array([90])
    assert search.evalues(*match) == tallied.evalues(*match)


@pytest.mark.parametrize("size", [30, 300_000])
def test_a_sample_comes_from_all_over_the_records_and_has_no_n(size):
    alphabet = Alphabet(Kind.DNA)
    records = Sequences.of([alphabet.encode(run * size) for run in ("A", "G", "CN", "", "T")])
    sample = alphabet.decode(sample_of(records.take(np.array([0, 2, 3, 4])), alphabet))
    assert set(sample) == set("ACT")
    for letter in "ACT":
        assert sample.count(letter) / len(sample) == pytest.approx(1 / 3, abs=0.02)


def test_random_sequences_keep_the_differences_within_a_large_sample():
    drawn = Case("unit").background("AT" * 9000 + "CG" * 9000).draw(100, 50, "seed")
    assert 45 <= sum(set(one.tolist()) == {0, 3} for one in drawn) <= 55
    assert len({one.tobytes() for one in drawn}) == 100
