"""The kernels. `_avx2` and `_avx512` are other builds of the same source.

A kernel reads the fields of a structure by their names; see common/fields.hpp.
"""

from collections.abc import Callable
from typing import TypeAlias

from seqdist_cli.engine.arrays import Codes, Flags, Floats, Ints, Numbers
from seqdist_cli.engine.batches.aligned import Paths
from seqdist_cli.engine.batches.lane_table import LaneTable
from seqdist_cli.engine.batches.packing import Forbidden, LanePairs
from seqdist_cli.engine.batches.streams import TileOffsets
from seqdist_cli.engine.composition.indexes import DealtKmers, KeyLayout, Slicing
from seqdist_cli.engine.composition.suffix_array import SuffixArray
from seqdist_cli.engine.composition.words import WalkedKmers
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.evolution.columns import Variants
from seqdist_cli.engine.genomes.alignment import Blocks, ExtensionRules
from seqdist_cli.engine.genomes.genome import Genome, GenomeSeeds
from seqdist_cli.engine.local.earmarked_grid import EarmarkedTiles
from seqdist_cli.engine.msa.posteriors import PairModel
from seqdist_cli.engine.msa.profiles import Profile, ProfileScoring, Singles
from seqdist_cli.engine.pairwise.band import BandStretch
from seqdist_cli.engine.pairwise.score_grid import ScoreTile
from seqdist_cli.engine.progress import Counter
from seqdist_cli.engine.search.patterns import PatternProfiles
from seqdist_cli.engine.sequences.encoded import Sequences

_Runs: TypeAlias = tuple[Codes, Ints]  # Last run first.
_Texts: TypeAlias = tuple[Codes, Ints]  # UTF-8 end to end, and the bounds.
_Blocks: TypeAlias = tuple[Ints, Ints, Ints, Ints, Codes]  # The fields of Blocks.

vector_bytes: int
targets_in_a_word: int
most_letters_looked_up: int
sample_bits: int

def widest_instruction_set() -> str: ...
def difference_lanes(
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    bands: Ints,
    bounds: Ints,
    lane_bytes: int,
    sparse: bool,
    rows_in_a_tile: int,
    counter: Counter,
    /,
) -> Ints:
    """The cost of some alignment for all queries x targets, flat; TOO_FAR where none was sought.

    `bands[query, batch]` is the lowest and highest diagonal and the last column; below 0, it skips.
    Unless `bounds` is empty, the bands narrow to the paths that are within a pair's bound.
    If it is, several such triples may follow, each for an equal share of the columns.
    With `rows_in_a_tile`, bytes hold offsets for so many rows; that needs linear gaps.
    `counter` sums the rows times the last column of the bands that are done.
    """

def bit_lanes(
    queries: Sequences,
    targets: Sequences,
    sets: bool,
    bands: Ints,
    bounds: Ints,
    counter: Counter,
    /,
) -> Ints:
    """As `difference_lanes`, for edits that cost 1, and bands of one piece.

    Letters match if their codes are equal, or with `sets` if their codes share a bit.
    """

def look_up_lanes(
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    bands: Ints,
    bounds: Ints,
    counter: Counter,
    /,
) -> Ints:
    """As `difference_lanes`, for byte codes and edits that cost 0 or 1, a byte to a target.

    The targets may have `most_letters_looked_up` letters; where that is 0, this kernel is absent.
    A gap may be free only if `bounds` is empty, and the result may then exceed the distance.
    """

def segment_diagonals(records: Sequences, reference: int, segments: int, /) -> Ints:
    """For each record and segment, flat: how much later it lies in the reference, and the votes.

    Codes must be bytes, and each record must have 8 letters.
    """

def lane_ends(
    pairs: LanePairs, table: LaneTable, least: Ints, with_ties: bool, counter: Counter, /
) -> tuple[Ints, Ints, Ints]:
    """Each pair's best score within its band, and the row and column of its last best end.

    `with_ties` also lists the pair, row and column of every other best end with a positive score.
    Unless `least` is empty, an overlap's band narrows to the paths that reach those scores.
    A band must hold both corners of its table. `counter` counts the pairs, here and below.
    """

def local_lane_scores(
    pairs: LanePairs,
    table: LaneTable,
    forbidden: Forbidden,
    least: Ints,
    is_swapped: Flags,
    tile: int,
    counter: Counter,
    /,
) -> tuple[Ints, Ints]:
    """Each pair's best local score and its first cell: 0 below `least`, -1 after an overflow.

    The cell of a pair that `is_swapped` is that of the pair as it was before.
    """

def local_reaches(
    queries: Sequences, targets: Sequences, table: LaneTable, scores: Ints, budgets: Ints, /
) -> Ints:
    """For each pair, how many last rows and columns hold the best local paths to its last cell.

    That must be the first cell with the score. Beyond its budget of cells, a pair is given whole.
    """

def lane_paths(
    pairs: LanePairs,
    table: LaneTable,
    forbidden: Forbidden,
    scores: Ints,
    find_ends: bool,
    narrows: bool,
    counter: Counter,
    /,
) -> tuple[Ints, Ints, Ints, Codes, Ints, Ints]:
    """The scores, first cells, last cells, runs' operations and lengths, and numbers of runs.

    A path ends in its table's last cell. A local one starts where it has the given score.
    With `find_ends` it ends as in `lane_ends`. One that leaves the traced band starts in row -1.
    """

def letter_sums(sequences: Sequences, values: Ints, /) -> Ints:
    """For each sequence, the sum of its letters' values. Higher codes have the last value."""

def streamed_lanes(
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    offsets: TileOffsets,
    requested: Flags,
    counter: Counter,
    /,
) -> Ints:
    """The distances of the requested queries x targets, flat. Codes must be below 32.

    `counter` sums the rows of the pairs that are done.
    """

def band_row(stretch: BandStretch, /) -> tuple[int, Ints, Ints]:
    """The row that lies the whole of the query below the top one, within a band of diagonals."""

def band_trace(stretch: BandStretch, following: int, /) -> tuple[int, int, _Runs]:
    """The last cell's cost, the column of the top row that its path comes from, and the path."""

def band_pairs(
    queries: Sequences,
    targets: Sequences,
    costs: Costs,
    lane_bytes: int,
    lowest: Ints,
    highest: Ints,
    stagger: Flags,
    /,
) -> Ints:
    """Query i against target i within band i."""

def short_pairs(queries: Sequences, targets: Sequences, costs: Costs, /) -> Ints:
    """Query i against target i, cell by cell."""

def live_cells(
    costs: Ints, first_shift: int, deletion: int, insertion: int, bound: int, /
) -> tuple[int, int, int, int]:
    """The range of a row's cells that can still reach the goal; see pairwise/band.cpp."""

def wavefront_pairs(queries: Sequences, targets: Sequences, costs: Costs, bounds: Ints, /) -> Ints:
    """Query i against target i; -1 above bound i."""

def wavefront_trace(query: Codes, target: Codes, costs: Costs, distance: int, /) -> _Runs: ...
def fill_tile(tile: ScoreTile, /) -> tuple[int, Numbers, Numbers]:
    """The best score, and the bottom and right borders, flat."""

def find_score(tile: ScoreTile, score: int, /) -> tuple[int, int]: ...
def trace_tile(tile: ScoreTile, score: int, following: int, /) -> tuple[int, int, int, _Runs]:
    """The cell where the walk stops, the score still owed there, and the path."""

def find_seeds(codes: Codes, base: int, is_sought: Flags, /) -> Ints:
    """The end and the key of each k-mer that is sought, flat. `base` is 4 or 16."""

def scan(
    patterns: PatternProfiles,
    bounds: Ints,
    pieces: Sequences,
    lead_ins: Ints,
    least_only: bool,
    lane_bytes: int,
    most_bytes: int,
    /,
) -> Ints:
    """Pattern, piece, position and distance of each end within its pattern's bound, flat.

    With `least_only`, just those at the least distance of their pattern and piece. A result of
    more than `most_bytes` is incomplete.
    """

def solve_windows(
    patterns: PatternProfiles,
    same: Flags,
    codes: Codes,
    windows: Ints,
    lane_bytes: int,
    most_bytes: int,
    /,
) -> tuple[Ints, _Runs]:
    """Window, start, stop, distance and number of runs of each local hit, flat; and their runs.

    `same` tells which entries of the profile are matches. Here each path's first run is first.
    A result of more than `most_bytes` is incomplete.
    """

def translate(codes: Codes, table: Codes, /) -> None:
    """In place. The table has 32 entries, and only the lowest five bits of a byte count."""

def join_segments(records: Sequences, size: int, text: Codes, /) -> None: ...
def count_columns(paths: Paths, /) -> Ints:
    """Four rows, flat: the paths' columns, matches, mismatches and gaps."""

def count_differences(paths: Paths, query_parts: Sequences, plain: int, /) -> Ints: ...
def renumber_pairs(queries: Sequences, targets: Sequences, /) -> tuple[Codes, Codes]:
    """Bytes with the same matches in each pair, unless one of them is 255."""

def concatenate_codes(sequences: Sequences, /) -> Codes:
    """As bytes, whatever the width of the codes."""

def read_decimals(text: bytes, single_tabs: bool, /) -> Floats:
    """Unsigned decimals between blanks, or between single tabs. None if there is more to it."""

def split_fasta(text: str, /) -> tuple[_Texts, bytearray, Ints, int, bool, bool]:
    """Headers, signs, lengths, line breaks, and whether the signs are all letters, and all ACGTUN.

    The first length is of the signs before any header.
    """

def split_fastq(text: str, /) -> tuple[_Texts, bytearray, Ints, list[str], str, bool, bool]:
    """Headers, signs, lengths and qualities of the leading plain reads, the rest, and two flags.

    The flags are those of `split_fasta`. A read counts only if an '@' follows it.
    """

def decode_texts(texts: Sequences, /) -> list[str]: ...
def first_words(headers: Sequences, allowed: Codes, /) -> Ints:
    """Their lengths, as far as `allowed` has 1 for each first byte and 2 for each later one."""

def spell_cigars(paths: Paths, backward: Flags, clips: Ints, /) -> tuple[bytes, Ints]:
    """End to end, and their bounds."""

def join_lines(
    parts: list[str | list[str] | Sequences | Ints], count: int, write: Callable[[bytes], object], /
) -> None: ...
def fill_in_bits(tile: ScoreTile, step: int, /) -> tuple[int, Numbers, Numbers]:
    """As `fill_tile` without rewards, for bytes whose every edit costs `step`. The best is 0."""

def fill_earmarked(tiles: EarmarkedTiles, /) -> tuple[int, Numbers, Numbers, tuple[int, int]]:
    """As `fill_tile`, along earmarked steps, and then the first cell with the best score."""

def trace_earmarked(tiles: EarmarkedTiles, row: int, column: int, /) -> tuple[int, int, int, _Runs]:
    """As `trace_tile`, from the given cell."""

def count_planes(first: Codes, second: Codes, lower_half: bool, counts: Codes, /) -> None: ...
def count_shared_variants(
    first: Variants, second: Variants, consensus: Codes, weights: Codes, counts: Codes, /
) -> None: ...
def tally_letter_pairs(
    paths: Paths, query_parts: Sequences, target_parts: Sequences, class_of: Codes, classes: int, /
) -> Numbers:
    """A row of tallies for each path, flat."""

def log1p(values: Floats, /) -> Floats: ...
def expm1(values: Floats, /) -> Floats: ...
def likelihood_peaks(tallies: Numbers, slopes: Floats, /) -> Floats:
    """Places on the grid of `slopes`. Before the grid they are -1, and after it its size."""

def count_buckets(text: Codes, alphabet_size: int, /) -> Ints: ...
def pack_suffixes(
    text: Codes, sample: int, layout: KeyLayout, starts: Ints, keys: Codes, /
) -> None: ...
def packed_sums(
    keys: Codes, bounds: Ints, layout: KeyLayout, kmers: WalkedKmers, counter: Counter, /
) -> Floats:
    """For each row and ordered pair of samples, the sums of a a and of a b, flat. Counts keys."""

def common_prefixes(text: Codes, order: Numbers, common: Numbers, /) -> None: ...
def suffix_sums(suffixes: SuffixArray, kmers: WalkedKmers, /) -> Floats: ...
def match_lengths(suffixes: SuffixArray, samples: int, /) -> Ints: ...
def deal_words(text: Codes, slicing: Slicing, cells: Codes, /) -> Ints: ...
def dense_products(
    dealt: list[DealtKmers], slicing: Slicing, first: int, stop: int, /
) -> Floats: ...
def interchange_neighbors(
    triangle: Floats, children: Ints, lengths: Floats, noise: float, counter: Counter, /
) -> int:
    """One sweep of the moves that shorten a tree by over `noise`. Gives their number.

    Nodes are the leaves, then one for each pair of `children`; the first of those hangs from the
    last leaf. If nothing moved, `lengths` has the branch above each node. `counter` counts pairs.
    """

def join_taxa(
    triangle: Floats, size: int, upgma: bool, counter: Counter, /
) -> tuple[Ints, Floats, int]:
    """The two nodes of each join and their branches' lengths, flat. Overwrites the triangle.

    Also gives the cells read to find the pairs. `counter` sums the taxa that each join leaves.
    """

def lay_out_contigs(contigs: Sequences, starts: Ints, letters: Codes, /) -> int:
    """Copies each contig to its start, with UNKNOWN for all but bases, and counts the bases."""

def sample_kmers(letters: Codes, length: int, highest: int, /) -> tuple[Codes, Codes]:
    """The seeds, for an odd length from 9 to 15: 2**32 * hash + rank, and their `places`."""

def shared_seeds(first: GenomeSeeds, second: GenomeSeeds, /) -> tuple[Codes, Codes]:
    """The unique seeds of both, along the first genome.

    Gives the position there; and twice that in the second, plus 1 if the strands differ.
    """

def count_similar_flanks(
    first: Genome, second: Genome, own: GenomeSeeds, other: GenomeSeeds, highest: int, most: int, /
) -> int:
    """How many shared seeds up to a hash have at most `most` mismatches in 32 letters beside."""

def extend_seeds(
    first: Genome,
    second: Genome,
    firsts: Codes,
    seconds: Codes,
    length: int,
    rules: ExtensionRules,
    /,
) -> tuple[_Blocks, Ints]:
    """An alignment and its score for each shared seed that no earlier alignment covers."""

def one_to_one(blocks: Blocks, order: Ints, second_size: int, shortest: int, /) -> _Blocks:
    """What is left of each alignment, in this order, without the letters of earlier ones."""

def unequal_columns(
    first: Genome, second: Genome, blocks: Blocks, /
) -> tuple[Ints, Ints, Codes, Codes, int, int]:
    """The fields of `UnequalColumns`."""

def profile_of_rows(rows: Codes, weights: Floats, scoring: ProfileScoring, /) -> Singles: ...
def merge_profiles(first: Profile, second: Profile, path: Codes, /) -> Singles: ...
def align_profiles(
    first: Profile, second: Profile, scoring: ProfileScoring, most_cells: float, /
) -> Codes:
    """The path of the best merge, or none if it would take more cells."""

def link_letters(
    sequences: Sequences, x: int, others: Ints, model: PairModel, links: Codes, /
) -> None:
    """Add the likely pairs of letters between sequence x and each of the others."""

def relay_links(sequences: Sequences, x: int, relays: Ints, old: Codes, new: Codes, /) -> None:
    """Add the links of x with each earlier sequence, averaged with those by way of the relays."""

def align_by_links(
    sequences: Sequences,
    links: Codes,
    weights: Floats,
    columns: Ints,
    firsts: Ints,
    seconds: Ints,
    first_width: int,
    second_width: int,
    /,
) -> Codes:
    """The path of the merge of two groups that has the most expected right pairs."""
