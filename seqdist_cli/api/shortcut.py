"""The distance of one pair straight from a kernel, which is far quicker than a workflow.

It serves only pairs that the workflow would encode and compare without a note, warning or error.
"""

import os
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seqdist_cli.api.arguments import letters_of
from seqdist_cli.api.costs import CostScheme, PairOptions, common_part, scheme_of
from seqdist_cli.api.running import running
from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.batches.distances import paired_distances
from seqdist_cli.engine.costs.scheme import MILLION
from seqdist_cli.engine.costs.tables import NO_LIMIT, TOO_FAR, Costs, alphabet_for, lay_out
from seqdist_cli.engine.pairwise.band import staggers, strip_lane_bytes
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.readers.schemes.builtin import PRESETS
from seqdist_cli.readers.sequences.letter_counts import LetterCounts
from seqdist_cli.workflows.schemes import SchemeOptions

_PLAIN, _AMBIGUOUS, _GAPS = b"ACGTUNacgtun", b"RYSWKMBDHVryswkmbdhv?", b"-.~"
_NO_CODE = 255
_START, _NO_LIMITS = np.zeros(1, np.int64), np.array([NO_LIMIT])
# A band that holds every diagonal of any table that one call of the kernel fills.
_WHOLE_BAND = np.array([-tuning.CELLS_IN_ONE_CALL]), np.array([tuning.CELLS_IN_ONE_CALL])
_STAGGER = np.array([False]), np.array([True])


class _Layout(NamedTuple):
    """The costs for one alphabet, and the code of each byte that is a letter with costs."""

    costs: Costs
    codes: bytes


class _CachedScheme:
    """A scheme, laid out for each alphabet when that is first needed."""

    def __init__(self, options: SchemeOptions) -> None:
        with running({}) as (context, _):
            self.scheme = scheme = options.read(context)
        self.letters, self.is_protein = scheme.letters, scheme.is_protein
        self.allows_text = scheme.covers_every_letter and not scheme.is_for_dna
        # A matrix in a file of its own could change unnoticed.
        has_file = scheme.similarity is not None and os.path.isfile(scheme.similarity.matrix)
        self.is_usable = options.ambiguous == "letter" and not has_file
        self._layouts: dict[Kind, _Layout] = {}

    def layout(self, kind: Kind) -> _Layout:
        if kind not in self._layouts:
            with running({}):
                costs = lay_out(self.scheme, alphabet := alphabet_for(self.scheme, kind))
            known = {one: code for code, one in enumerate(alphabet.letters) if costs.covered[code]}
            signs = (alphabet.fold(chr(byte)) if chr(byte).isalpha() else "" for byte in range(128))
            codes = [known.get(sign, _NO_CODE) % 256 for sign in signs]
            self._layouts[kind] = _Layout(costs, bytes(codes + [_NO_CODE] * 128))
        return self._layouts[kind]


@lru_cache(64)
def _cached(options: SchemeOptions, version: object) -> _CachedScheme:
    """`version` is only part of the key, so that a changed file or mapping is read anew."""
    return _CachedScheme(options)


@lru_cache(len(PRESETS))
def _preset(name: str) -> _CachedScheme:
    return _CachedScheme(SchemeOptions(name))


def _scheme_for(costs: CostScheme, options: PairOptions) -> _CachedScheme:
    if not options and isinstance(costs, str) and costs in PRESETS:
        return _preset(costs)
    chosen, version = scheme_of(costs, options), ""
    if isinstance(chosen.costs, Mapping):
        version = repr(chosen.costs)
    elif chosen.costs and os.path.exists(chosen.costs):
        status = os.stat(chosen.costs)
        version = f"{status.st_dev} {status.st_ino} {status.st_size} {status.st_ctime_ns}"
    return _cached(chosen, version)


def direct_distance(
    a: object, b: object, costs: CostScheme, normalize: bool, options: PairOptions
) -> float | None:
    """Return the distance, or None if this pair needs the workflow."""
    if options and common_part(options):
        return None
    first, second = letters_of("a", a), letters_of("b", b)
    if not (cached := _scheme_for(costs, options)).is_usable:
        return None
    signs = (first + second).encode("ascii", "replace")
    kind = _kind_of(signs, cached)
    # The records of a file have a more careful guess, which only pure DNA is sure to pass.
    if not (isinstance(a, str) and isinstance(b, str)) and (
        kind is not Kind.DNA or signs.translate(None, _PLAIN) or not (first and second)
    ):
        return None
    if kind is None:
        return None
    laid_out, table = cached.layout(kind)
    if kind is Kind.TEXT:
        first, second = unicodedata.normalize("NFC", first), unicodedata.normalize("NFC", second)
        letters = dict.fromkeys([*cached.letters, *set(first + second)])
        if len(letters) > _NO_CODE:
            return None
        numbering = dict(zip(map(ord, letters), range(len(letters)), strict=True))
        codes = (first + second).translate(numbering).encode("latin-1")
    else:
        codes = signs.translate(table)
    if _NO_CODE in codes or 4 * (len(codes) + 1) * laid_out.max_edit_cost >= TOO_FAR:
        return None
    value = _from_kernel(codes, len(first), len(second), laid_out)
    longer = max(len(first), len(second), 1) if normalize else 1
    return float(value) * laid_out.unit / (MILLION * longer)


def _kind_of(signs: bytes, cached: _CachedScheme) -> Kind | None:
    """The alphabet that `guess_alphabet` gives two literals, or None if it might have a doubt."""
    if cached.is_protein:
        return Kind.PROTEIN
    others = signs.translate(None, _PLAIN + _GAPS)
    if signs and not others and signs.isalpha():
        return Kind.DNA
    letters = len(signs.translate(None, _GAPS))
    ambiguous = len(others) - len(others.translate(None, _AMBIGUOUS))
    counts = LetterCounts(2, letters, letters - len(others), ambiguous)
    if counts.is_plainly_dna:
        return Kind.DNA
    return Kind.TEXT if cached.allows_text and not counts.is_likely_dna else None


def _from_kernel(codes: bytes, rows: int, columns: int, costs: Costs) -> int:
    """`codes` has the query and then the target."""
    letters, middle = np.frombuffer(codes, np.uint8), np.array((rows,))
    query = Sequences(letters, _START, middle)
    target = Sequences(letters, middle, np.array((rows + columns,)))
    if not 0 < rows * columns <= tuning.CELLS_IN_ONE_CALL:
        return int(paired_distances(query, target, costs, _NO_LIMITS)[0])
    stagger = _STAGGER[staggers(tuning.CELLS_IN_ONE_CALL, columns)]
    lane_bytes = strip_lane_bytes(costs)
    return int(
        kernels.native.band_pairs(query, target, costs, lane_bytes, *_WHOLE_BAND, stagger)[0]
    )
