"""The headers of very many records, most of which are never needed as strings."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import overload

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.sequences.encoded import Sequences


class Headers(Sequence[str]):
    """Slices of one array of ASCII. Whatever takes a list of headers takes these too."""

    def __init__(self, texts: Sequences) -> None:
        self.texts = texts

    @cached_property
    def strings(self) -> list[str]:
        return kernels.native.decode_texts(self.texts)

    def __reduce__(self) -> tuple[type["Headers"], tuple[Sequences]]:
        return Headers, (self.texts.compact(),)

    def __len__(self) -> int:
        return len(self.texts)

    def __iter__(self) -> Iterator[str]:
        return iter(self.strings)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> "Headers": ...
    def __getitem__(self, index: int | slice) -> "str | Headers":
        if isinstance(index, slice):
            return Headers(self.texts.take(index))
        return self.texts[index].tobytes().decode()


def headers_in(codes: Codes, bounds: Ints) -> Sequence[str]:
    """From UTF-8 end to end. The kernels strip only the white space of ASCII."""
    headers = Headers(Sequences(codes, bounds[:-1], bounds[1:]))
    return headers if codes.max(initial=0) < 128 else list(map(str.rstrip, headers))


def joined_headers(parts: Sequence[Sequence[str]]) -> Sequence[str]:
    if len(parts) == 1:
        return parts[0]
    texts = [part.texts.compact() for part in parts if isinstance(part, Headers)]
    if len(texts) < len(parts):
        return list(chain.from_iterable(parts))
    return Headers(Sequences.join(texts))


def header_lengths(headers: Sequence[str]) -> Ints:
    if isinstance(headers, Headers):
        return headers.texts.lengths
    return np.fromiter(map(len, headers), np.int64, len(headers))


def as_ascii(headers: Sequence[str]) -> Sequences | None:
    if isinstance(headers, Headers):
        return headers.texts
    if not (text := "".join(headers)).isascii():
        return None
    return Sequences.end_to_end(np.frombuffer(text.encode(), np.uint8), header_lengths(headers))
