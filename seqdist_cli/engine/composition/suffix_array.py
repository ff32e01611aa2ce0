"""The suffixes of a few samples together, in order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Ints, Numbers
from seqdist_cli.engine.composition.samples import Sample
from seqdist_cli.engine.progress import UNWATCHED, Progress


@dataclass(frozen=True, eq=False)
class SuffixArray:
    """`order` is the suffix array, and `common` the LCP array, indexed by position in the text.

    `zeros` are the positions where segments end, and `owners` the samples that they belong to.
    """

    text: Codes
    order: Numbers
    common: Numbers
    zeros: Ints
    owners: Codes

    BYTES_A_LETTER = 16
    SECONDS_A_LETTER = 4e-7

    @classmethod
    def of(cls, samples: Sequence[Sample], progress: Progress = UNWATCHED) -> "SuffixArray":
        from pydivsufsort import divsufsort

        text: Codes = np.concatenate([sample.text() for sample in samples])
        # The sorter reports nothing, so the clock stands in for it and for the walk that follows.
        progress.rest().expected_seconds = cls.SECONDS_A_LETTER * (len(text) + 1)
        zeros = np.flatnonzero(text == 0)
        stops = np.cumsum([sample.text_length for sample in samples])
        owners = np.searchsorted(stops, zeros, "right").astype(np.uint8)
        order = np.asarray(divsufsort(text), np.int32)
        common = np.empty_like(order)
        kernels.native.common_prefixes(text, order, common)
        return cls(text, order, common, zeros, owners)

    @property
    def longest_repeat(self) -> int:
        return int(self.common.max())
