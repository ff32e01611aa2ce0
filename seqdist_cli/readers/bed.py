"""Regions of a reference genome, from a BED file."""

import re
from collections.abc import Iterator, Mapping

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.readers.text import HELD_AS_RECORDS, open_text
from seqdist_cli.wording import clipped

_REGION = re.compile(r"(\S+)\s+([0-9]{1,20})\s+([0-9]{1,20})(?:\s|$)")
_HEADER = re.compile(r"$|#|(?:track|browser)(?:\s|$)")
_COUNTING = "BED counts from 0 and leaves out the end, so the first ten bases are 0 to 10."


def read_bed(
    path: str, lengths: Mapping[str, int], context: Context
) -> Iterator[tuple[str, int, int]]:
    """Each region's contig, start and end, checked against the `lengths` of the contigs."""
    with open_text(path, context) as text:
        text.held.overhead = HELD_AS_RECORDS
        for number, line in enumerate(map(str.strip, text.stream), 1):
            region = _REGION.match(line)
            # A contig may itself be called 'track'.
            if _HEADER.match(line) and not (region and region[1] in lengths):
                continue
            if not region:
                raise text.fault(
                    number,
                    f"{clipped(line)!r} is not BED, which has a contig's name and two whole "
                    "numbers, parted by tabs or spaces. Start a heading or a comment with #.",
                )
            name, start, end = region[1], int(region[2]), int(region[3])
            if name not in lengths:
                raise text.fault(
                    number,
                    f"the reference has no contig '{clipped(name)}'. It has "
                    f"{some_of(list(lengths))}. Was the file made for another reference?",
                )
            if start > end:
                raise text.fault(
                    number,
                    f"the start, {start:,}, lies after the end, {end:,}. Exchange them, or "
                    "split a region that crosses the origin of a circle.",
                )
            if end > lengths[name]:
                raise text.fault(
                    number,
                    f"the region ends at {end:,}, and '{name}' has {lengths[name]:,} bases. "
                    f"{_COUNTING}",
                )
            yield name, start, end
