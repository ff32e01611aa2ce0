"""`msa` on assemblies: the core alignment, its VCF, and the masks."""

import gzip
import itertools
import random

import pytest

import seqdist_cli
from tests.commands.test_core import ROOT, SNPS, draft, values, with_snps
from tests.support import random_sequence, reverse_complement

VCF = "msa in --format vcf --reference"
COUNT = "matrix in --model count --format tsv"
ALL = set().union(*SNPS.values())
IMPORT = set(range(30_100, 30_700, 40))
STRANGER = random_sequence(random.Random(2), 60_000)


@pytest.fixture
def outbreak(write):
    """Writes the strains as drafts, with any further SNPs, and their ancestor as `ref.fa`."""

    def outbreak(**more):
        for number, (name, places) in enumerate(SNPS.items()):
            letters = with_snps(ROOT, places | more.get(name, set()))
            write(f"in/{name}.fa", draft(letters, 20_250 + 1000 * number))
        write("ref.fa", {"chr": ROOT})

    outbreak()
    return outbreak


def rows_of(result):
    records = (record.split("\n", 1) for record in result.out.split(">")[1:])
    return {name: letters.replace("\n", "") for name, letters in records}


def calls(result):
    """For each contig and place from 0: the reference's base, and those of the samples."""
    header, *lines = (line.split("\t") for line in result.out.splitlines() if line[:2] != "##")
    assert header[9:] == list(SNPS)
    found = {}
    for contig, place, _, base, others, _, _, _, _, *genotypes in lines:
        alleles = [base, *others.split(",")]
        bases = "".join("." if one == "." else alleles[int(one)] for one in genotypes)
        found[contig, int(place) - 1] = base, bases
    return found


def planted_call(place):
    changed = with_snps(ROOT[place], [0])
    return ROOT[place], "".join(changed if place in own else ROOT[place] for own in SNPS.values())


def places(result):
    return {place for _, place in calls(result)}


def test_vcf_has_the_planted_snps_in_the_contigs_of_the_file(run, write, outbreak):
    first = ROOT[:10_100] + "N" * 300 + ROOT[10_400:25_500]
    copy = reverse_complement(first)
    write("ref.fa", {"left the first": first, "copy": copy, "right": ROOT[25_500:]})
    result = run(f"{VCF} ref.fa")
    assert calls(result) == {
        ("left", at) if at < 25_500 else ("right", at - 25_500): planted_call(at) for at in ALL
    }
    for name, length in ("left", 25_500), ("copy", 25_500), ("right", 34_500):
        assert f"##contig=<ID={name},length={length}>" in result.out
    write("mask.bed", "copy 0 10\nright 0 34500\n")
    assert places(run(f"{VCF} ref.fa --mask mask.bed")) == {at for at in ALL if at < 25_500}


def test_vcf_follows_the_strand_of_a_reference_among_the_genomes(run, outbreak):
    expected = {
        ("two", at) if at < 24_250 else ("one", 59_999 - at): (
            planted_call(at)[1] if at < 24_250 else reverse_complement(planted_call(at)[1])[::-1]
        )
        for at in ALL
    }
    for reference in "e", "in/e.fa":
        found = calls(run(f"{VCF} {reference}"))
        assert found == {key: (bases[-1], bases) for key, bases in expected.items()}


@pytest.mark.parametrize("options", ["", "--core 0.5", "--reference ref.fa --mask-clusters"])
def test_rows_differ_as_the_matrix_says(run, write, outbreak, options):
    outbreak(c=IMPORT)
    letters = with_snps(ROOT, SNPS["b"])
    write("in/b.fa", {"one": letters[:40_000], "two": letters[43_000:]})
    counts = values(run(f"{COUNT} {options}"))
    whole, result = rows_of(run(f"msa in {options}")), run(f"msa in --variable {options}")
    assert ("-" * 2900 in whole["b"]) == ("0.5" in options)
    for rows, (a, b) in itertools.product([whole, rows_of(result)], counts):
        pairs = zip(rows[a], rows[b], strict=True)
        assert sum(x != y and "-" not in (x, y) for x, y in pairs) == int(counts[a, b])
    columns = [set(column) - {"-"} for column in zip(*whole.values(), strict=True)]
    assert ",".join(str(columns.count({base})) for base in "ACGT") in result.err


def test_a_base_that_only_the_reference_has_is_constant(run, write, outbreak):
    write("ref.fa", {"chr": with_snps(ROOT, [15_555])})
    assert places(run(f"{VCF} ref.fa")) == ALL | {15_555}
    result = run("msa in --variable --reference ref.fa")
    assert len(rows_of(result)["a"]) == len(ALL)
    whole = rows_of(run("msa in --reference ref.fa"))
    columns = list(map(set, zip(*whole.values(), strict=True)))
    assert ",".join(str(columns.count({base})) for base in "ACGT") in result.err


@pytest.mark.parametrize("carriers", ["a", "e", "ab", "abcd", "abcde"])
def test_an_import_is_hidden_whoever_has_it(run, outbreak, carriers):
    outbreak(**dict.fromkeys(carriers, IMPORT - {30_100}))
    assert places(run(f"{VCF} ref.fa")) > ALL
    result = run(f"{VCF} ref.fa --mask-clusters")
    # The strains' own SNPs at 29,000 and 32,000 are over 1,000 bases away.
    assert places(result) == ALL
    assert "--mask-clusters hides 14 of" in result.err
    assert "Warning" not in result.err


def test_a_cluster_is_three_snps_of_one_genome_within_1000_bases(run, outbreak):
    outbreak(e={10_100, 10_500, 11_099, 14_100, 14_500, 15_100}, a={14_200}, c={14_300})
    kept = {14_100, 14_200, 14_300, 14_500, 15_100}
    assert places(run(f"{VCF} ref.fa --mask-clusters")) == ALL | kept


def test_a_distant_reference_hides_none_of_the_outbreak(run, write, outbreak):
    write("ref.fa", {"chr": with_snps(ROOT, range(77, 59_900, 100))})
    result = run(f"{COUNT} --reference ref.fa --mask-clusters")
    assert values(result) == values(run(COUNT))
    assert "Warning" not in result.err
    assert "too distant for --mask-clusters" in run("matrix in ref.fa --mask-clusters").err


def test_a_pair_has_the_unclustered_snps_of_ani(run, outbreak):
    outbreak(a=IMPORT)
    (pair,) = run("ani in/a.fa in/c.fa --format tsv").rows
    counts = values(run("matrix in/a.fa in/c.fa --model count --format tsv --mask-clusters"))
    assert counts["a", "c"] == pair["unclustered_snps"] != pair["snps"]


def test_bed_is_half_open_from_zero(run, write, outbreak):
    bed = "browser hide all\ntrack name=x\n# a\n\nchr\t1000\t1500\ta b\t0\t+\r\nchr  2001 2501\n"
    write("mask.bed.gz", gzip.compress(f"{bed}chr 1200 1300\nchr 3500 3500".encode()))
    result = run(f"{VCF} ref.fa --mask mask.bed.gz")
    assert places(result) == ALL - {1000, 2500}
    assert "--mask hides 1,000 of the core's bases, with 2 of" in result.err
    matrix = seqdist_cli.distance_matrix(
        "in", model="count", reference="ref.fa", mask="mask.bed.gz", mask_clusters=True
    )
    assert matrix["b", "e"] == len(SNPS["b"] ^ SNPS["e"]) - 2


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("chr1 0 5", "line 2: the reference has no contig 'chr1'. It has 'chr'"),
        ("chr 0 60001", "line 2: the region ends at 60,001, and 'chr' has 60,000"),
        ("chr 9 5", "line 2: the start, 9, lies after the end, 5"),
        ("chr -1 5", "line 2: 'chr -1 5' is not BED"),
        ("chr 1 5.5", "line 2: 'chr 1 5.5' is not BED"),
        ("chr 0 60000", "hide the whole core"),
    ],
)
def test_a_bad_region_is_refused(run, write, outbreak, line, phrase):
    write("mask.bed", f"chr 0 1\n{line}\n")
    assert run("tree in --reference ref.fa --mask mask.bed").refuses(phrase)


def test_positions_need_a_reference_with_unique_names(run, write, outbreak):
    write("mask.bed", "chr 0 1\n")
    assert run("msa in --format vcf").refuses("--reference", code=2)
    assert run("matrix in --mask mask.bed").refuses("needs --reference", code=2)
    write("ref.fa", {"chr 1": ROOT[:30_000], "chr 2": ROOT[30_000:]})
    assert run(f"{VCF} ref.fa").refuses("2 contigs called 'chr'")


def test_a_stranger_gets_no_row_and_strangers_have_no_core(run, write, outbreak):
    write("in/x.fa", draft(STRANGER, 20_000))
    result = run("msa in")
    assert list(rows_of(result)) == list(SNPS)
    assert "Warning: Under a tenth of 'x'" in result.err
    assert run("msa in/a.fa in/x.fa").refuses("too far apart", "one species at a time")


def test_a_whole_core_that_is_too_large_is_refused(run, write):
    for number in range(50):
        write(f"in/{number}.fa", {"chr": with_snps(ROOT, [1000 * number + 500])})
    assert run("msa in --max-memory 2M").refuses("alignment of 50 genomes", "Add --variable")
    assert len(rows_of(run("msa in --max-memory 2M --variable"))["7"]) == 50


def test_the_report_names_the_masks(run, write, outbreak, tmp_path):
    write("phage.bed", "chr 0 10\n")
    run("tree in --reference ref.fa --mask phage.bed --mask-clusters --report out.html")
    assert "within 1,000 bases were masked" in (tmp_path / "out.html").read_text()
