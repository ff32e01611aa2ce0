"""Scores: each letter of two intervals earns a reward, and their alignment's cost is taken off.

A cost scheme rewards R/2 a letter. A similarity matrix rewards s(a,a) and halves the total, which
gives back the matrix's own score.
"""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Context
from fractions import Fraction
from functools import cached_property

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.costs.scheme import MILLION, Scheme
from seqdist_cli.engine.costs.tables import TOO_FAR, Costs
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, Alphabet, Kind
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option


@dataclass(frozen=True)
class Ends:
    """Which letters may be left out at no cost: a sequence's outer ones, or with `local` any.

    Without `free_stop`, only those at the start.
    """

    free_target: bool = False
    free_query: bool = False
    local: bool = False
    free_stop: bool = True


@dataclass(frozen=True, eq=False)
class Scoring:
    """Scores are multiples of `unit`. `costs` are the scheme's, multiplied by `cost_factor`."""

    costs: Costs
    rewards: Ints
    unit: Fraction
    cost_factor: int = 1

    @classmethod
    def of_distance(cls, costs: Costs) -> "Scoring":
        """No rewards: the score is minus the distance."""
        return cls(costs, np.zeros_like(costs.deletion), Fraction(costs.unit, MILLION))

    @cached_property
    def largest_step(self) -> int:
        return self.costs.max_edit_cost + 2 * int(abs(self.rewards).max())

    @cached_property
    def gaps_can_gain(self) -> bool:
        """Whether some letter's reward is above the cost of leaving it unpaired."""
        return bool((self.rewards > np.minimum(self.costs.deletion, self.costs.insertion)).any())

    def at_least(self, bound: Fraction) -> int:
        """The least score, in `unit`, that reaches a bound."""
        return max(min(math.ceil(bound / self.unit), TOO_FAR), -TOO_FAR)

    def reward(self, letters: Codes) -> Ints:
        return self.rewards[self.costs.entries(letters)]

    def pairings(self, query: Codes, target: Codes) -> Ints:
        return self.reward(query) + self.reward(target) - self.costs.substitutions(query, target)

    def deletions(self, query: Codes) -> Ints:
        return (self.rewards - self.costs.deletion)[self.costs.entries(query)]

    def insertions(self, target: Codes) -> Ints:
        return (self.rewards - self.costs.insertion)[self.costs.entries(target)]

    def score(self, query: Codes, target: Codes, distance: int) -> int:
        return self._earned(query, target) - distance * self.cost_factor

    def distance(self, query: Codes, target: Codes, score: int) -> int:
        return (self._earned(query, target) - score) // self.cost_factor

    def _earned(self, query: Codes, target: Codes) -> int:
        return int(self.reward(query).sum() + self.reward(target).sum())


def scoring_for(
    scheme: Scheme,
    alphabet: Alphabet,
    costs: Costs,
    reward: Fraction | None,
    *,
    local: bool = False,
) -> Scoring:
    """If `local`, an unknown letter earns nothing, so that runs of N or X are no match."""
    cost_unit = Fraction(costs.unit, MILLION)
    if scheme.similarity:
        if reward is not None:
            raise DataError(f"{scheme.source} has scores of its own. Drop {Option('reward')}.")
        own, match = scheme.similarity.self_scores, scheme.similarity.match
        letters = [*alphabet.letters[: len(costs.deletion) - 1], ""]
        rewards = [Fraction(own.get(letter, match), 2 * MILLION) for letter in letters]
        cost_unit /= 2
    else:
        reward = default_reward(alphabet, costs) if reward is None else reward
        rewards = [reward / 2] * len(costs.deletion)

    values = {cost_unit, *rewards}
    unit = Fraction(
        math.gcd(*(value.numerator for value in values)),
        math.lcm(*(value.denominator for value in values)),
    )
    factor = int(cost_unit / unit)
    if factor * costs.max_edit_cost + max(rewards) / unit > 1 << 50:
        raise DataError("the reward has too many decimal places for these costs. Round it.")
    finer = replace(
        costs,
        substitution=costs.substitution * factor,
        deletion=costs.deletion * factor,
        insertion=costs.insertion * factor,
        gap_open=costs.gap_open * factor,
    )
    # Letters without costs never occur; this keeps their entries from looking like a gain.
    scaled = np.array([int(value / unit) for value in rewards]) * costs.covered
    for unknown in alphabet.unknown_codes if local and not scheme.similarity else ():
        # Where it matches other letters, it must also cancel what those would earn beside it.
        cheapest = np.minimum(finer.substitution[unknown], finer.substitution[:, unknown])
        scaled[unknown] = np.delete(cheapest - scaled, unknown).min(initial=0)
    return Scoring(finer, scaled, unit, factor)


def default_reward(alphabet: Alphabet, costs: Costs) -> Fraction:
    """A third of the lesser of the mean substitution and mean indel cost, to two digits."""
    plain = {Kind.DNA: len(BASES), Kind.PROTEIN: len(AMINO_ACIDS)}
    count = plain.get(alphabet.kind, max(len(costs.deletion) - 1, 2))
    codes: Codes = np.arange(count, dtype=np.uint32)
    codes = codes[costs.covered[costs.entries(codes)]]
    entries, count = costs.entries(codes), max(len(codes), 1)
    mean = Fraction(int(costs.deletion[entries].sum() + costs.insertion[entries].sum()), 2 * count)
    if count > 1:
        total = int(costs.substitutions(codes[:, None], codes).sum())
        mean = min(mean, Fraction(total, count * (count - 1)))
    third = mean * costs.unit / (3 * MILLION)
    return Fraction(Context(2, ROUND_HALF_UP).divide(third.numerator, third.denominator))
