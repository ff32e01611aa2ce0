"""The numbers that choose among kernels and fast paths.

They decide how long a distance takes, never what it is. `python -m benchmarks choices` shows
whether they still choose well. Read them as `tuning.NAME`, so that a test can change them.

An "operation" is one vector instruction. The estimates only have to rank the alternatives.
"""

# --- Many pairs: lanes, or one pair at a time (batches/distances.py)

# If no sequence is longer than this, lanes are used without an estimate.
ALWAYS_IN_LANES = 256
# A batch with a longer sequence than this always goes one pair at a time.
NEVER_IN_LANES = 50_000
# Operations for a vector of cells of one pair: at unit cost, and with linear and affine gaps.
STRIP_UNIT_VECTOR, STRIP_LINEAR_VECTOR, STRIP_AFFINE_VECTOR = 3, 4, 10
# Other costs than unit must be looked up. Up to this many letters, one shuffle does that.
STRIP_SHUFFLED_LETTERS = 4
# Operations for the look-up by shuffle, and by merging, which takes one more for each letter.
STRIP_SHUFFLE_LOOKUP, STRIP_MERGE_LOOKUP = 4, 2
# Operations to set one pair up: once, for each position, and for each position and letter in use.
STRIP_PAIR_SETUP, STRIP_POSITION_SETUP, STRIP_PROFILE_SETUP = 3000, 10, 4
# The letters in use are counted in this many positions of the longest query.
ALPHABET_SAMPLE = 300
# Finding a text's matches by comparing codes takes as long as merging so many letters.
STRIP_COMPARED_LETTERS = 8
# With more letters for each query, or more bytes, lanes use a sparse profile.
PROFILE_LETTERS_FOR_A_QUERY, LARGEST_PROFILE = 2, 16 << 20
# Renumbered pairs of texts are aligned in lanes up to this product of cells and letters.
MOST_RENUMBERED_WORK = 8_000_000
# A kernel that fills whole tables is taken to do this many times the work of one with a band.
UNBANDED_PENALTY = 2

# --- Lanes: one pair to a bit, or to a byte (batches/lanes.py)

# A cell takes about twice the operations in bits, so the pairs must fill this many byte vectors.
MIN_BYTE_VECTORS_FOR_BITS = 3
# Operations for a vector of cells: in bytes with linear and with affine gaps, and in bits.
LANE_LINEAR_CELL, LANE_AFFINE_CELL, LANE_BIT_CELL = 4, 10, 10
# Byte lanes hold offsets, which save an operation, if a byte has room for this many rows of them.
MIN_ROWS_FOR_OFFSETS = 12
# Letter codes from this one on, as amino acids have, take more than four bits to compare.
FIRST_LONG_CODE = 16
# Operations for a vector of cells in bits, with such codes.
LANE_LONG_BIT_CELL = 22
# Bit lanes look up letters in tables if so many queries share them, and have so many rows.
MIN_QUERIES_FOR_LOOK_UP, SHORTEST_FOR_LOOK_UP = 24, 100
# Operations to lay out one letter of a target, which then serves all queries.
LANE_LETTER_SETUP = 10

# --- Lanes: whole tables, or a narrow first pass that bounds the distances (batches/lanes.py)

# Shorter sequences than these get whole tables, in byte lanes and in bit lanes.
SHORTEST_BANDED, SHORTEST_BANDED_IN_BITS = 128, 320
# The first band has one diagonal of margin for this many letters of the query.
LETTERS_PER_MARGIN_DIAGONAL = 32
# The range of that margin. It should span the usual gaps, or the first pass gives poor bounds.
MIN_FIRST_MARGIN, MAX_FIRST_MARGIN = 16, 48
# Where bit lanes look up letters, the margin is wider by this factor, to span ragged ends.
LOOK_UP_MARGIN_FACTOR = 1.4
# Between padded records it need not span them: this margin goes around their measured drift.
PADDED_MARGIN = 14
# Records are padded only if this share of them can be placed, and one gets this many pads.
MIN_SHARE_PLACED, MIN_PADS = 0.75, 16
# To be padded or regrouped, each side must have this many records, of at least this length.
MIN_RECORDS_TO_REGROUP, SHORTEST_REGROUPED = 32, 600
# Its lengths may differ by this factor, and this share of the pairs must be requested.
MAX_REGROUPED_LENGTH_FACTOR, MIN_REQUESTED_TO_REGROUP = 1.7, 0.75
# If a pair's limit needs at most this many times that margin, one pass with all of it is cheaper.
SINGLE_PASS_MARGIN_FACTOR = 3
# A first pass over this share of the table or more costs more than it saves, and is skipped.
MAX_FIRST_PASS_SHARE = 0.35

# --- The exact pass: streams, or bands (batches/lanes.py, batches/streams.py)

# Operations for a vector of streamed cells, with linear and with affine gaps.
STREAM_LINEAR_CELL, STREAM_AFFINE_CELL = 3.4, 6.8
# Operations to build one column's profile, and to copy one letter of a target.
STREAM_COLUMN_SETUP, STREAM_LETTER_SETUP = 150, 3
# A band covers this share of its table beyond what its bound accounts for.
BAND_EXTRA_SHARE = 0.05

# --- Many alignments: in lanes, or one pair at a time (batches/alignments.py and its passes)

# If no sequence is longer than this, lanes are used without an estimate.
ALWAYS_SWEPT = 600
# Operations for a vector of cells, with linear and with affine gaps, and what local mode adds.
SWEEP_LINEAR_CELL, SWEEP_AFFINE_CELL, SWEEP_LOCAL_EXTRA = 4, 8, 3
# A trace adds this share to the operations.
SWEEP_TRACE_EXTRA = 1
# Where the lanes have different queries, it takes this many more for each query or each letter.
SWEEP_CHOICE = 3
# Or just this many, if comparing the letters tells their score.
SWEEP_COMPARISON = 2
# Operations to lay out one column of a batch.
SWEEP_COLUMN_SETUP = 200
# If this share of the cells of a packing are cells of its pairs, no further one is tried.
FULL_ENOUGH = 0.75
# Operations for a pair alone: the Python around it, and for as many cells as a vector has bytes.
ALONE_PAIR_SETUP, ALONE_CELL, ALONE_GLOBAL_CELL = 1_000_000, 80, 8
# The least margin of the first band; MAX_FIRST_MARGIN is the greatest.
MIN_SWEEP_MARGIN = 8
# Up to this length the first band is traced too, since it mostly holds the best path.
LONGEST_TRACED_AT_ONCE = 400
# In the second pass, this many times the greatest first margin is traced. Few paths stray further.
TRACED_MARGIN_FACTOR = 1.5
# In a band of fewer diagonals, telling which cells are dead costs more than it saves.
NARROWEST_NARROWED = 64
# From this length on, overlaps with a fractional reward are first sought in rounded lanes.
SHORTEST_FOR_ROUNDED_LANES = 200
# The ends that those leave in doubt may take this share of a table, and a batch this many bytes.
MAX_DOUBTED_SHARE, MAX_DOUBTED_BYTES = 0.1, 1 << 23
# A lane must hold this many rows between two changes of its base. Blocks need at least 8.
MIN_ROWS_AT_ONCE = 8
# A lane for local scores must hold this many of the best pairings, or most pairs would overflow.
MIN_PAIRINGS_IN_A_LANE = 7
# The start of a local path is sought backwards in this many cells for each vector of its band,
# up to a number that suffices for chance matches. Their bands would fill the lanes poorly.
BACKWARD_CELLS_A_VECTOR, MAX_BACKWARD_CELLS = 16, 40_000
# Longer matches mostly start far back, so the search for those gives up sooner.
LONG_BACKWARD_CELLS_A_VECTOR = 0.25
# That search takes about this many times the square of the longest gap that the score pays for.
BACKWARD_CELLS_A_GAP_SQUARED = 2
# Local matches are sought in lanes from this many pairs on, since each round fills whole tables.
MIN_PAIRS_FOR_ROUNDS = 8
# Pairs whose batch would need a larger trace than this are traced one at a time.
MAX_TRACE_BYTES = 1 << 27

# --- One pair: wavefronts, or a band (pairwise/wavefront.py)
#
# Wavefronts do not follow the tie rule, so these also decide which optimal alignment is shown.

# Wavefronts are tried only if both sequences have this many letters.
SHORTEST_FOR_WAVEFRONTS = 4096
# The first attempt allows this many edits, and each further one twice as many.
WAVEFRONT_FIRST_EDITS = 16
# The time of one wavefront cell, and of starting a wavefront, in cells of a band.
WAVEFRONT_CELL_TIME, WAVEFRONT_START_TIME = 200, 3000
# A band's strips compute this many cells of each row beyond the band's own diagonals.
BAND_OVERHANG = 400
# An attempt may fail, so it must be this many times cheaper than a narrow band.
WAVEFRONT_MIN_SPEEDUP = 4
# An attempt stores all its cells. This bounds their number.
WAVEFRONT_MAX_CELLS = 1 << 22

# --- One pair: cell by cell, a fixed band, or a search for a bound (batches/distances.py)

# Tables of up to this many cells are filled cell by cell. Bit-vectors pay off sooner than bytes.
SHORT_PAIR_CELLS, SHORT_PAIR_CELLS_AT_UNIT_COST = 1600, 200
# Above this many cells, narrowing the band as it goes is worth the extra calls from Python.
CELLS_IN_ONE_CALL = 1 << 23
# With lengths in this ratio, even the narrowest band holds half of the table: it is "lopsided".
LOPSIDED_RATIO = 2
# A lopsided table gains little from narrowing, so one call takes this many times the cells.
LOPSIDED_CELLS_FACTOR = 256
# Staggered lanes add a vector's width to a strip's steps, so the band must be this many times that.
VECTORS_IN_A_STAGGERED_BAND = 10

# --- The search for one pair's bound (pairwise/band.py)
#
# The "floor" is what the difference in length costs. A bound is the floor plus an allowance.

# The first allowance covers at least this many edits.
BAND_FIRST_EDITS = 64
# It is also at least the floor over the first of these, plus (up to a cap) over the second.
BAND_FLOOR_DIVISOR, BAND_CAPPED_FLOOR_DIVISOR = 8, 2
# After a failure the distance is extrapolated, and this factor makes another failure less likely.
BAND_GUESS_FACTOR = 1.08
# The range of the factor by which the allowance then grows.
BAND_MIN_GROWTH, BAND_MAX_GROWTH = 1.15, 3
# It grows by at least the floor over this, since every sweep pays for the floor's diagonals.
BAND_GROWTH_FLOOR_DIVISOR = 2

# --- A long infix or pattern: a band, or the table (pairwise/infix.py, search/long_patterns.py)

# Both sequences need this many letters. A band holds whole rows, which bounds the target's length.
SHORTEST_BANDED_INFIX, LONGEST_BANDED_TARGET = 4096, 6_000_000
# In lanes of more bytes, the sweeps of an unrelated pair would take longer than its table.
WIDEST_INFIX_LANE = 2
# So would they with weighted costs and many common letters, as in proteins: each needs a look-up.
MOST_COMMON_LETTERS_FOR_BANDED_INFIX, COMMON_LETTER_SHARE = 6, 0.005
# A search for the best hits whose bound allows fewer edits is quick as a scan.
FEWEST_EDITS_FOR_BANDED_SEARCH = 1024
# So is any search in more letters than this many of the longest hit, as those fill the lanes.
MOST_SPANS_FOR_BANDED_SEARCH = 12
# Local hits with fewer edits have a narrow window, which is quicker than all their sweeps.
FEWEST_EDITS_FOR_BANDED_HITS = 128
# A band's time grows with the alphabet. This must stay below 256, as the codes are bytes.
MOST_LETTERS_FOR_BANDED_SEARCH = 128
# Each hit is aligned alone, so with more ties than this in one place, one window is quicker.
MOST_BANDED_HITS = 128

# --- Sellers' local matches: plain scores first, or earmarks everywhere (local/earmarked_grid.py)

# With fewer tiles, the matches cross most of them.
FEWEST_TILES_FOR_PLAIN_SCORES = 16
# Once the tiles were filled plainly this often on average, as in a repeat, all get earmarks.
MOST_PLAIN_FILLS_A_TILE = 6

# --- Pattern search: seeds first, or a scan of everything (search/seeds.py)

# A target with fewer letters is scanned before the table of seeds could be built.
MIN_LETTERS_FOR_SEEDS = 1 << 16
# The bits of a seed. Shorter seeds occur too often by chance; longer ones overflow the cache.
MIN_SEED_BITS, MAX_SEED_BITS = 12, 18
# The best hit is first sought with one edit for this many letters, which leaves seeds of full size.
LETTERS_PER_EDIT_OF_A_NEAR_COPY = 11
# A pattern gets a spare seed for this many edits. A hit then holds several, as chance rarely does.
EDITS_PER_SPARE_SEED = 8
# Times, where 1 is what the scan spends on a target letter for each edit that a pattern may have:
# scanning that letter for one more pattern, looking it up as a seed, and following up a seed found.
SCAN_PATTERN_TIME, SEED_LOOKUP_TIME, SEED_FOUND_TIME = 3, 8, 1000
# The look-up must be this many times faster than the scan that it may save.
SEED_MIN_SPEEDUP = 2
# A part of the target with more seeds than this is scanned whole, to bound the memory.
MAX_SEEDS_FOUND = 1 << 22
# Scanning more than this share of a target in short stretches is slower than scanning it whole.
MAX_SEEDED_SHARE = 0.4

# --- Columns of an alignment: bit planes, or lists of variants (evolution/columns.py)

# A column is held as a list while at most this share of the rows differ from the consensus.
MOST_VARIANTS_IN_A_SPARSE_COLUMN = 1 / 16
# With fewer rows, listing a variant takes longer than counting its column for all pairs.
FEWEST_ROWS_FOR_VARIANTS = 128

# --- Composition: dense vectors, packed suffixes, or a suffix array (composition/indexes.py)
#
# The indexes add in different orders, so these can change the last bits of a distance.

# Dense vectors serve while there are at most this many possible k-mers for each letter of a sample.
MAX_DENSE_KMERS_PER_LETTER = 16
# Otherwise suffixes are packed if that takes at most this many bits. A key has no more than 64.
MAX_PACKED_BITS = 64
# A walk of the suffix array that needs more tallies than this takes fewer samples at a time.
MAX_TALLIES = 1 << 24
