"""`matrix --method core`, and `tree` on genomes."""

import io
import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from Bio import Phylo

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.models import Model
from seqdist_cli.engine.genomes.core import CoreAlignment, core_positions
from seqdist_cli.engine.genomes.core_mapping import map_onto
from seqdist_cli.engine.genomes.genome import Genome
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.workflows.genomes import cache as genome_cache
from seqdist_cli.workflows.methods import columns, core
from seqdist_cli.workflows.methods.substitutions import replicate_distances
from tests.support import mutated, random_sequence, reverse_complement, splits

ROOT = random_sequence(random.Random(1), 60_000)
COUNT = "matrix --method core --model count --format tsv"
# Each strain's SNPs. The tree is ((a, b), (c, d), e).
SNPS = {
    "a": {*range(1000, 59_000, 4000), 1500},
    "b": {*range(1000, 59_000, 4000), 2500, 3500},
    "c": {*range(2000, 59_000, 5000), 4500},
    "d": {*range(2000, 59_000, 5000), 5500, 6500},
    "e": {7500},
}
SNPS["c"] -= SNPS["a"]
SNPS["d"] -= SNPS["a"]


def with_snps(sequence, places):
    letters = list(sequence)
    for place in places:
        letters[place] = "CGTA"["ACGT".index(letters[place])]
    return "".join(letters)


def draft(sequence, cut):
    return {"one": reverse_complement(sequence[cut:]), "two": sequence[:cut]}


def fasta(records):
    return "".join(f">{name}\n{letters}\n" for name, letters in records.items())


def values(result):
    return {(row["name"], name): row[name] for row in result.rows for name in list(row)[1:]}


def planted(found):
    return all(found[a, b] == str(len(SNPS[a] ^ SNPS[b])) for a in SNPS for b in SNPS)


@pytest.fixture
def strains(write):
    for number, (name, places) in enumerate(SNPS.items()):
        write(f"in/{name}.fa", draft(with_snps(ROOT, places), 20_250 + 1000 * number))


def genome_of(*contigs):
    return Genome.of(Sequences.of([Alphabet(Kind.DNA).encode(one) for one in contigs]))


@pytest.mark.parametrize("seed", range(4))
def test_distances_are_those_of_the_literal_core_columns(seed, monkeypatch):
    monkeypatch.setattr(core, "_GENOMES_IN_A_BLOCK", 17)
    rng, root, share = random.Random(seed), ROOT[:4000], Fraction(7 + seed, 10)
    reference, mappings = genome_of(root[:1500], root[1500:]), []
    for _ in range(20):
        own, at = mutated(rng, root, 30 * seed, "ACGTN", 8), rng.randrange(200, 3600)
        contigs = own[:at], reverse_complement(own[at + rng.randrange(200) :])
        mappings.append(map_onto(reference, genome_of(*contigs)))
    rows = np.full((len(mappings), len(reference.letters)), GAP_CODE, np.uint8)
    for row, mapping in zip(rows, mappings, strict=True):
        for start, stop in mapping.covered.reshape(-1, 2):
            row[start:stop] = reference.letters[start:stop]
        row[mapping.positions] = mapping.letters
    assert set(rows.flat) == {0, 1, 2, 3, GAP_CODE}
    rows = rows[:, [int(n) >= share * len(rows) for n in (rows < 4).sum(axis=0)]]
    found = CoreAlignment.of(
        [""] * 20, reference, mappings, core_positions(mappings, share), Context()
    )
    times = np.array([rng.randrange(4) for _ in range(50)])
    drawn = np.repeat(rows, np.repeat(times, np.diff(np.arange(51) * rows.shape[1] // 50)), axis=1)

    for name, (ours, literal) in itertools.product(
        ["count", "p", "tn93"], [(found, rows), (found.repeated(times), drawn)]
    ):
        model = Model(name, Kind.DNA)
        as_columns = MultipleAlignment(ours.names, literal.copy("C"), ours.alphabet)
        assert np.array_equal(
            replicate_distances(core.plan_core, model, ours, Context()).values,
            replicate_distances(columns.plan_columns, model, as_columns, Context()).values,
        )
    assert sum(found.constant_sites) == found.size - found.width


@pytest.mark.parametrize("flip", [str, reverse_complement])
@pytest.mark.parametrize(
    ("pieces", "snps"),
    [
        pytest.param([[(0, 20_000)]], 2, id="spanned"),
        pytest.param([[(0, 6500)], [(6500, 20_000)]], 2, id="cut by the end of a contig"),
        pytest.param([[(0, 6500), (30_000, 31_000)], [(9000, 20_000)]], 1, id="broken off"),
        pytest.param([[(0, 4000)], [(9000, 20_000)], [(5020, 6980)]], 1, id="on its own"),
    ],
)
def test_a_repeat_of_either_genome_counts_only_if_it_is_anchored(pieces, snps, flip):
    changed = with_snps(ROOT, [5300, 15_000])
    copy = changed[5000:7000]
    contigs = [flip("".join(changed[start:stop] for start, stop in one)) for one in pieces]
    plain, repeated = genome_of(ROOT[:20_000]), genome_of(*contigs, copy)
    # Without the repeat the SNP at 5300 would count.
    assert len(map_onto(plain, genome_of(*contigs)).positions) == 2
    for reference, genome in itertools.permutations([plain, repeated]):
        assert len(map_onto(reference, genome).positions) == snps


def test_planted_snps_are_counted_whatever_the_reference(run, write, strains):
    write("root.fa", {"root": ROOT})
    for wanted, name in [("c", "c"), ("./in/d.fa", "d"), ("root.fa", "root.fa")]:
        result = run(f"{COUNT} in --reference {wanted}")
        assert planted(values(result))
        assert f"The reference is {name}. The core has" in result.err
    assert "The reference is e." in run(f"{COUNT} in").err
    assert run(f"{COUNT} in --reference f").refuses("neither a taxon nor a file")


def test_threads_shelving_pipes_and_checkpoints_change_nothing(run, strains, monkeypatch, tmp_path):
    line = "matrix --method core --format tsv"
    expected = run(f"{line} in -j 1 --checkpoint saved").out
    monkeypatch.setattr(genome_cache, "_MOST_BYTES_HELD", 0)
    resumed = run(f"{line} in -j 3 --checkpoint saved")
    assert "holds 1 of the 1 tiles" in resumed.err
    assert resumed.out == run(f"{line} in -j 3").out == expected
    piped = run(f"{COUNT} in/a.fa in/b.fa -", stdin=(tmp_path / "in/e.fa").read_text())
    assert list(piped.rows[2].values())[1:] == ["17", "18", "0"]


def test_a_checkpoint_of_other_letters_is_refused(run, write, strains):
    run(f"{COUNT} in --reference a --checkpoint saved")
    write("in/e.fa", draft(with_snps(ROOT, [7500, 7500]), 24_250))
    assert run(f"{COUNT} in --reference a --checkpoint saved").refuses("other sequences")


def test_a_bootstrap_draws_whole_blocks():
    # Each of the 200 blocks has three columns, whose letters spell its number.
    rows = np.repeat(np.arange(200, dtype=np.uint8), 3)[None]
    whole = CoreAlignment(
        ["a"],
        rows,
        Alphabet(Kind.DNA),
        size=600,
        varying=np.arange(600),
        gaps=[np.zeros(0, np.int64)],
    )
    counts = np.bincount(whole.resampled(np.random.default_rng(1))[0].codes[0], minlength=200)
    assert counts.sum() == 600
    assert not (counts % 3).any()
    # A block is missed with a chance of 1 / e.
    assert 55 < np.count_nonzero(counts == 0) < 92


def test_the_shelf_gives_back_the_same_letters():
    genome, cache = (
        genome_of("NN" + ROOT[:999] + "RN", "", "ACNGT"),
        genome_cache.GenomeCache(Context(1, 0)),
    )
    cache.add(genome)
    assert np.array_equal(cache[0].letters, genome.letters)
    cache.close()


def test_tree_picks_core_and_bootstraps_it(run, strains):
    result = run("tree in --bootstrap 20")
    assert result.err.count("The distance method is core, since each file holds a genome") == 1
    tree = Phylo.read(io.StringIO(result.out), "newick")
    assert {frozenset("cd"), frozenset("cde")} <= splits(tree).keys()
    assert [one.confidence for one in tree.get_nonterminals()[1:]] == [100, 100]


def test_an_unrelated_genome_is_named_and_is_not_the_reference(run, write, strains):
    write("in/0ther.fa", {"x": random_sequence(random.Random(2), 150_000), "gene": ROOT[:900]})
    result = run(f"{COUNT} in")
    assert planted(values(result))
    assert "Under a tenth of '0ther' aligns to the reference, e." in result.err
    assert values(result)["a", "0ther"] == ""
    write("in/0ther2.fa", {"x": random_sequence(random.Random(3), 150_000)})
    assert "composition, since each file holds a genome, and under a fifth of '0ther'" in (
        run("tree in").err
    )
    assert "method is core" in run("tree in --model jc").err
    assert run(f"{COUNT} in --reference 0ther").refuses("there is no core")


def test_a_genome_that_shrinks_the_core_is_named(run, write, strains):
    write("in/half.fa", {"x": ROOT[:30_000]})
    result = run(f"{COUNT} in")
    assert "'half' covers as little as 50%" in result.err
    assert "That shrinks the core" in result.err
    assert not planted(values(result))
    assert planted(values(run(f"{COUNT} in --core 0.8")))
    write("in/rest.fa", {"x": ROOT[30_000:]})
    assert run(f"{COUNT} in --missing complete").refuses("no column of the reference")


def test_far_genomes_that_align_in_part_get_a_warning(run, write):
    rng = random.Random(3)
    far = with_snps(ROOT[:30_000], rng.sample(range(30_000), 3600))
    write("part.fa", {"a": ROOT, "b": far + random_sequence(rng, 30_000)})
    write("whole.fa", {"a": ROOT[:30_000], "b": far})
    assert "long distances are too low" in run(f"{COUNT} part.fa").err
    assert "too low" not in run(f"{COUNT} whole.fa").err


@pytest.mark.parametrize(("edits", "method"), [(10, "core"), (400, "score")])
def test_small_genomes_get_core_only_if_near_identical(run, edits, method):
    records = {str(n): mutated(random.Random(n), ROOT[:10_200], edits) for n in range(3)}
    result = run("matrix --method auto -", stdin=fasta(records))
    assert f"The distance method is {method}," in result.err
    assert result.out == run(f"matrix --method {method} -", stdin=fasta(records)).out


@pytest.mark.parametrize("content", ["", {"x": "N" * 500}, {"x": "MKLEEFPQ" * 50}])
def test_a_bad_file_is_named(run, write, strains, content):
    write("in/z.fa", content)
    assert run(f"{COUNT} in").refuses("z.fa")


@pytest.mark.parametrize(
    "options", ["--core 0", "--core 90", "--model lg", "--missing complete --core 0.5"]
)
def test_options_that_make_no_sense_are_refused(run, strains, options):
    assert run(f"matrix --method core in {options}").refuses(options.split()[0], code=2)


def test_the_tree_of_sixteen_strains(run, real):
    ours = splits(Phylo.read(io.StringIO(run("tree", real / "data/ecoli16").out), "newick"))
    known = splits(Phylo.read(real / "data/ecoli16.ref.nwk", "newick"))
    assert len(known.keys() - ours.keys()) <= 1
    assert "method is core" in run("tree", real / "data/sarscov2_50.fa.gz").err
