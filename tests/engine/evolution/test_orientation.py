import random

import numpy as np
import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution import orientation_kmers
from seqdist_cli.engine.evolution.orientation import find_orientation
from seqdist_cli.engine.evolution.orientation_check import Misorientation, find_misorientation
from seqdist_cli.engine.evolution.orientation_kmers import unique_kmers
from seqdist_cli.engine.evolution.scores import gene_aligner
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from tests.support import mutated, random_sequence, read_fasta, reverse_complement

DNA = Alphabet(Kind.DNA)


@pytest.fixture(params=range(3))
def rng(request):
    return random.Random(request.param)


def encoded(records):
    return Sequences.of([DNA.encode(record) for record in records])


def oriented(records):
    sequences = encoded(records)
    found = find_orientation(sequences, gene_aligner(DNA), Context())
    return [DNA.decode(codes) for codes in found.apply(sequences)]


def family(rng, count, length=800, edits=30):
    root = random_sequence(rng, length)
    return [mutated(rng, root, edits) for _ in range(count)]


def changed_every(step, record, first=0):
    """With a step of at most 16, no 16-mer is kept."""
    letters = list(record)
    letters[first::step] = record[first::step].translate(str.maketrans("ACGT", "GTAC"))
    return "".join(letters)


def some_flipped(rng, records):
    chosen = rng.sample(range(len(records)), (len(records) - 1) // 2)
    return [reverse_complement(one) if i in chosen else one for i, one in enumerate(records)]


def rotated(record, start):
    return record[start:] + record[:start]


def cut_anywhere(rng, records):
    return [rotated(record, rng.randrange(len(record))) for record in records]


def starts_in(records, results):
    return [(record * 2).index(result) for record, result in zip(records, results, strict=True)]


@pytest.mark.parametrize("circular", [False, True])
def test_kmers_are_those_of_the_definition(rng, circular):
    half = random_sequence(rng, 8)
    for length in (0, 15, 16, 17, 40, 300):
        record = random_sequence(rng, length, "ACGT" * 20 + "NR")
        if length == 300:
            record += record[:30] + reverse_complement(record[50:80])
            record += half + reverse_complement(half)
        text = record + record[:15] * (circular and length >= 16)
        words = [text[at : at + 16] for at in range(len(text) - 15)]
        both = words + [reverse_complement(word) for word in words]
        expected = sorted(
            (min(word, other), at, other < word)
            for at, word in enumerate(words)
            for other in [reverse_complement(word)]
            if set(word) <= set("ACGT") and both.count(word) == 1
        )
        found = unique_kmers(DNA.encode(record), circular=circular)
        spelled = [np.base_repr(value, 4).zfill(16) for value in found.values]
        spelled = [word.translate(str.maketrans("0123", "ACGT")) for word in spelled]
        assert list(zip(spelled, found.starts, found.reverse, strict=True)) == expected


def test_the_rarer_strand_is_flipped(rng):
    records = [mutated(rng, one, 5, "NRYKM") for one in family(rng, 9)]
    assert oriented(some_flipped(rng, records)) == records


def test_in_a_tie_the_first_record_stays(rng):
    first, second = family(rng, 2)
    assert oriented([first, reverse_complement(second)]) == [first, second]
    assert oriented([second, reverse_complement(first)]) == [second, first]


def test_scores_decide_where_no_kmer_is_shared(rng):
    root = random_sequence(rng, 500)
    records = [changed_every(7, root, first) for first in range(7)]
    assert oriented(some_flipped(rng, records)) == records


@pytest.mark.parametrize("step", [10**6, 20])
def test_a_chain_of_fragments_needs_no_whole_record(rng, step):
    root = random_sequence(rng, 8000)
    records = [changed_every(step, root[at : at + 400], 5) for at in range(0, 7600, 190)]
    assert oriented(some_flipped(rng, records)) == records


def test_outliers_and_tiny_records_stay_and_mislead_nobody(rng):
    others = [*family(rng, 3, 2000), random_sequence(rng, 3000), "", "A", "N" * 900, "AT" * 400]
    root = random_sequence(rng, 500)
    records = [changed_every(5, root, first) for first in range(5)]
    assert oriented(others + some_flipped(rng, records)) == others + records


@pytest.mark.parametrize("letters", ["ACGT", "AAAATTTTCG"])
def test_unrelated_records_stay(rng, letters):
    records = [random_sequence(rng, rng.choice([24, 40, 200, 900]), letters) for _ in range(30)]
    assert oriented(records) == records


@pytest.mark.parametrize("records", [[""], ["", ""], ["ACGT", "AC"], ["A" * 99] * 3])
def test_records_without_kmers_stay(records):
    assert oriented(records) == records


def test_circles_get_one_start_wherever_they_were_cut(rng):
    records = family(rng, 7, 2000)
    results = oriented(some_flipped(rng, cut_anywhere(rng, records)))
    assert len({result[:16] for result in results}) == 1
    assert np.ptp(starts_in(records, results)) < 30
    assert oriented(cut_anywhere(rng, records)) == results


def test_one_rotated_record_is_enough(rng):
    records = family(rng, 20, edits=5)
    results = oriented([*records[:-1], rotated(records[-1], 60)])
    assert np.ptp(starts_in(records, results)) < 15


def test_circles_without_the_commonest_kmer_are_cut_at_its_place(rng):
    root = random_sequence(rng, 4000)
    # The first lacks every third stretch of the root's k-mers, and so on; the last lacks all.
    records = [
        "".join(
            changed_every(8, root[at : at + 100], own)
            if at // 100 % 3 == own
            else root[at : at + 100]
            for at in range(0, 4000, 100)
        )
        for own in range(3)
    ] + [changed_every(6, root, 5)]
    assert np.ptp(starts_in(records, oriented(cut_anywhere(rng, records)))) == 0


@pytest.mark.parametrize("length", [600, 5000])
@pytest.mark.parametrize("share", [0.25, 0.75])
def test_circles_that_share_no_kmer_are_found_by_scores(length, share):
    root = random_sequence(random.Random(1), length)
    records = [changed_every(9, root, first) for first in range(3)]
    given = [*records[:2], reverse_complement(rotated(records[2], int(share * length)))]
    assert np.ptp(starts_in(records, oriented(given))) == 0


def test_fragments_and_strangers_among_circles_are_not_cut(rng):
    records = family(rng, 4, 2000)
    others = [records[0][:1100], records[0][900:], *family(rng, 2, 2000)]
    results = oriented(cut_anywhere(rng, records) + others)
    assert results[4:] == others
    assert np.ptp(starts_in(records, results[:4])) < 30


def test_repeats_do_not_make_a_circle(rng):
    unit, middle = random_sequence(rng, 60), random_sequence(rng, 1500)
    worn = changed_every(10, unit)
    terminal = [unit + middle + worn, worn + middle + unit]
    tandem = [middle, middle[:900] + middle[600:], middle + middle, middle + middle[:200]]
    staggered = [middle[:1000], middle[300:1300], middle[500:]]
    for records in (terminal, tandem, staggered):
        assert oriented(records) == records


@pytest.mark.parametrize("step", [10**6, 7])
def test_a_shifted_row_of_repeats_is_no_circle(rng, step):
    copies = family(rng, 6, 400, 25)
    records = ["".join(copies[:5]), changed_every(step, "".join(copies[1:]))]
    assert oriented(records) == records


def test_a_variant_shared_by_the_outer_repeats_is_no_circle(rng):
    unit = random_sequence(rng, 400)

    def copy(*variants):
        return "".join(
            "ACGT"["TACG".index(b)] if at in variants else b for at, b in enumerate(unit)
        )

    inner = copy(20, 50, 80) + copy(110, 140, 170) + copy(200, 230, 260) + copy(290, 320)
    records = [copy(350, 380) + inner, inner + copy(350)]
    records[1] = copy(20, 50, 80, 380) + records[1][400:]
    assert oriented(records) == records


def test_a_sample_of_kmers_serves_for_large_sets(rng, monkeypatch):
    monkeypatch.setattr(orientation_kmers, "_MOST_KMERS", 5000)
    records = family(rng, 5, 8000)
    assert all(len(one.values) < 4000 for one in orientation_kmers.kmers_of_each(encoded(records)))
    results = oriented(some_flipped(rng, cut_anywhere(rng, records)))
    assert np.ptp(starts_in(records, results)) < 30


def test_the_quick_check_names_each_fault(rng):
    first, second = family(rng, 2, edits=10)

    def faults(*records):
        found = find_misorientation(encoded(records))._asdict()
        return [fault for fault, pair in found.items() if pair]

    assert faults(first, second, second[30:], "", random_sequence(rng, 200)) == []
    assert faults(first, reverse_complement(second)) == ["flipped"]
    assert faults(first, rotated(second, 400)) == ["rotated"]
    assert faults(first, reverse_complement(rotated(second, 200))) == ["flipped", "rotated"]
    assert faults(first[:550], second[250:]) == ["partial"]
    assert find_misorientation(encoded([first] * 200 + [second[:300]])).partial[0] == 200


@pytest.mark.parametrize("name", ["16s_300", "16s_ambiguous", "fish25"])
def test_real_clean_sets_stay_and_are_restored(real, name):
    given = read_fasta(real / f"data/{name}.fa.gz").values()
    records = [DNA.fold(record) for record in given]
    assert find_misorientation(encoded(records)) == Misorientation()
    assert oriented(records) == records
    assert oriented(some_flipped(random.Random(1), records)) == records


def test_mitochondria_come_out_the_same_however_they_are_cut(real, rng):
    records = [DNA.fold(one) for one in read_fasta(real / "data/mammals41.fa.gz").values()]
    results = oriented(records)
    assert len({result[:16] for result in results}) == 1
    assert oriented(some_flipped(rng, cut_anywhere(rng, records))) == results
