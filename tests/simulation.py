"""Genes that evolve down a known tree, and the ways in which real data is damaged."""

import re
from dataclasses import dataclass
from itertools import count

import numpy as np

from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS
from tests.support import reverse_complement


@dataclass
class Family:
    """`rows` are the true alignment, and `newick` the true tree."""

    rows: dict
    newick: str

    @property
    def genes(self):
        return {name: row.replace("-", "") for name, row in self.rows.items()}


def simulate(seed, taxa=20, length=600, branch=0.03, indels=0.08, letters="ACGT"):
    """`branch` is the mean substitutions per site on a branch, and `indels` their number for each
    substitution. Rates vary among sites, and a change most often gives a similar letter."""
    rng, columns = np.random.default_rng(seed), count()
    clades = [f"t{number:02}" for number in range(taxa)]
    while len(clades) > 3:
        clades.append([clades.pop(rng.integers(len(clades))) for _ in range(2)])
    order, sites_of = [], {}

    def new_sites(size):
        """A row for each site: its column, its letter and its rate."""
        numbers = [next(columns) for _ in range(size)]
        codes = rng.integers(len(letters), size=size)
        return np.column_stack([numbers, codes, rng.gamma(1.0, 1.0, size)])

    def evolve(sites, time):
        sites = sites.copy()
        for site in np.repeat(np.arange(len(sites)), rng.poisson(time * sites[:, 2])):
            sites[site, 1] = _substitute(int(sites[site, 1]), letters, rng)
        for _ in range(rng.poisson(time * indels * len(sites))):
            at, size = rng.integers(1, len(sites)), rng.geometric(0.35)
            if rng.random() < 0.5:
                sites = np.delete(sites, slice(at, at + size), axis=0)
            else:
                added, place = new_sites(size), order.index(sites[at - 1, 0]) + 1
                order[place:place] = added[:, 0].tolist()
                sites = np.insert(sites, at, added, axis=0)
        return sites

    def descend(clade, sites):
        if isinstance(clade, str):
            sites_of[clade] = sites
            return clade
        times = branch * (0.25 + 0.75 * rng.exponential(size=len(clade)))
        below = zip(clade, times, strict=True)
        return f"({','.join(f'{descend(one, evolve(sites, t))}:{t:.6g}' for one, t in below)})"

    ancestor = new_sites(length)
    order += ancestor[:, 0].tolist()
    newick = descend(clades, ancestor) + ";"
    used = set(np.concatenate([sites[:, 0] for sites in sites_of.values()]).tolist())
    order = [column for column in order if column in used]
    rows = {}
    for name, sites in sorted(sites_of.items()):
        own = {column: letters[int(code)] for column, code, _ in sites.tolist()}
        rows[name] = "".join(own.get(column, "-") for column in order)
    return Family(rows, newick)


_SIMILAR = {
    "ACGT": ["AG", "CT"],
    AMINO_ACIDS: ["ILVM", "FYW", "KRH", "DENQ", "STA", "GPC"],
}


def _substitute(code, letters, rng):
    group = next(group for group in _SIMILAR[letters] if letters[code] in group)
    choices = (group if rng.random() < 0.5 else letters).replace(letters[code], "")
    return letters.index(choices[rng.integers(len(choices))])


def branches(newick):
    """Each inner branch as the leaves on its side without the least name, with its label."""
    open_clades, found = [[]], []
    for sign, label in re.findall(r"([(),])([^(),;:]*)", newick):
        if sign == "(":
            open_clades.append([])
        if sign == ")":
            found.append((clade := open_clades.pop(), label))
            open_clades[-1] += clade
        elif label:
            open_clades[-1].append(label)
    names = frozenset(open_clades[0])
    return {
        names.difference(clade) if min(names) in clade else frozenset(clade): label
        for clade, label in found
        if 1 < len(clade) < len(names) - 1
    }


def missing_share(newick, truth):
    """The share of the true branches that a tree lacks. Leaves that the truth lacks are ignored."""
    wanted = branches(truth).keys()
    names = frozenset(re.findall(r"[(,]([^(),;:]+)", truth))
    sides = {side & names for side in branches(newick)}
    return sum(side not in sides and names - side not in sides for side in wanted) / len(wanted)


def _stretch(letters, rng):
    size = int(len(letters) * rng.uniform(0.08, 0.2))
    # Stretches often fail in the same place, as when one amplicon drops out.
    start = int(len(letters) * rng.choice([0.3, 0.3, 0.55]))
    return start, start + size


def with_run_of_n(letters, rng):
    start, stop = _stretch(letters, rng)
    return letters[:start] + ("X" if "E" in letters else "N") * (stop - start) + letters[stop:]


def with_missing_stretch(letters, rng):
    start, stop = _stretch(letters, rng)
    return letters[:start] + letters[stop:]


def as_fragment(letters, rng):
    size = int(len(letters) * rng.uniform(0.55, 0.8))
    start = rng.integers(len(letters) - size)
    return letters[start : start + size]


def flipped(letters, rng):
    return reverse_complement(letters)
