"""The maximum-likelihood distance of two proteins under the LG model (Le and Gascuel 2008).

A pair's log likelihood is a sum over its sites, and so is its slope. The slopes for each pair of
amino acids are tabulated once, on a grid of distances. A kernel finds the step of the grid in
which a pair's slope falls through zero, and interpolates within it.
"""

import math
from functools import cache, lru_cache
from itertools import combinations

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Floats, Numbers
from seqdist_cli.engine.evolution import lg_rates
from seqdist_cli.engine.evolution.logarithms import expm1, log1p
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, GAP_CODE

_SIZE = len(AMINO_ACIDS)
_FIRST, _SECOND = np.tril_indices(_SIZE)
_LEFT_OUT = len(_FIRST)
# The kernel takes classes in eights.
CLASSES = 216

# The logarithms of the grid's distances. Within the kernel's margins, they run from under 1e-10
# to 20 substitutions per site. A pair whose likelihood still rises there is saturated.
_LOWEST, _STEP, _POINTS = -24.0, 1 / 32, 869
_JACOBI_SWEEPS = 7


@cache
def class_of() -> Codes:
    """A class for each unordered pair of amino acids, and one for all other pairs of codes."""
    table = np.full((GAP_CODE + 1, GAP_CODE + 1), _LEFT_OUT, np.uint8)
    table[_FIRST, _SECOND] = table[_SECOND, _FIRST] = np.arange(_LEFT_OUT)
    return table


def distances(tallies: Numbers, gamma: float | None) -> Floats:
    """From a row for each pair, of its sites in each class. NaN without sites."""
    peaks = kernels.native.likelihood_peaks(tallies, _slopes(gamma))
    found = _distance_at(peaks)
    found[peaks == _POINTS] = np.inf
    alike = np.flatnonzero(peaks < 0)
    found[alike] = np.where(tallies[alike, :_LEFT_OUT].any(axis=1), 0, np.nan)
    return found


def _distance_at(places: Floats) -> Floats:
    """By way of the inverse, since 1 + expm1(x) has few right digits for a negative x."""
    exponents = _LOWEST + _STEP * places
    powers = 1 + expm1(np.abs(exponents))
    return np.where(exponents < 0, 1 / powers, powers)


@lru_cache(4)
def _slopes(gamma: float | None) -> Floats:
    """For each point t of the grid and each class, t P'(t) / P(t)."""
    eigenvalues, vectors = _spectrum()
    exponents = _distance_at(np.arange(_POINTS, dtype=float))[:, None] * eigenvalues
    if gamma is None:
        decays, rates = expm1(exponents), exponents
    else:
        decays = expm1(-gamma * log1p(-exponents / gamma))
        rates = exponents / (1 - exponents / gamma)
    chances = np.tile((_FIRST == _SECOND).astype(float), (_POINTS, 1))
    changes = np.zeros_like(chances)
    # The order of the sums in a matrix product would depend on the processor.
    for k, weights in enumerate((vectors[_FIRST] * vectors[_SECOND]).T):
        chances += decays[:, k, None] * weights
        changes += (rates[:, k] * (1 + decays[:, k]))[:, None] * weights
    return np.pad(changes / chances, ((0, 0), (0, CLASSES - _LEFT_OUT)))


@cache
def _spectrum() -> tuple[Floats, Floats]:
    """The eigenvalues and eigenvectors of the rate matrix in its symmetric form."""
    exchange = np.zeros((_SIZE, _SIZE))
    exchange[np.tril_indices(_SIZE, -1)] = list(map(float, lg_rates.EXCHANGEABILITIES.split()))
    order = [lg_rates.ORDER.index(letter) for letter in AMINO_ACIDS]
    exchange = (exchange + exchange.T)[order][:, order]
    frequencies = np.array(list(map(float, lg_rates.FREQUENCIES.split())))[order]
    frequencies /= math.fsum(frequencies)
    leaving = np.array([math.fsum(row * frequencies) for row in exchange])
    rates = exchange * np.sqrt(frequencies[:, None] * frequencies) - np.diag(leaving)
    eigenvalues, vectors = _diagonalise(rates / math.fsum(leaving * frequencies))
    # That of the equilibrium is 0 but for rounding.
    eigenvalues[eigenvalues.argmax()] = 0
    return eigenvalues, vectors


def _diagonalise(matrix: Floats) -> tuple[Floats, Floats]:
    """By Jacobi's rotations, since LAPACK's last bits depend on the processor."""
    vectors = np.eye(len(matrix))
    for _ in range(_JACOBI_SWEEPS):
        for p, q in combinations(range(len(matrix)), 2):
            if abs(matrix[p, q]) < 1e-18:
                continue
            cotangent = (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q])
            tangent = 1 / (
                cotangent + math.copysign(math.sqrt(cotangent * cotangent + 1), cotangent)
            )
            cosine = 1 / math.sqrt(tangent * tangent + 1)
            sine = tangent * cosine
            for rows in (matrix, matrix.T, vectors.T):
                rows[p], rows[q] = (
                    cosine * rows[p] - sine * rows[q],
                    sine * rows[p] + cosine * rows[q],
                )
    return matrix.diagonal().copy(), vectors
