"""The definitions, computed slowly and without cleverness."""

import math
from collections import defaultdict

import numpy as np


def table(query, target, weights):
    """Sellers 1974, Theorem 2, with Gotoh's two further tables for the gaps."""
    w, gap_open = weights.w, weights.gap_open
    best, deleting, inserting = (
        [[math.inf] * (len(target) + 1) for _ in range(len(query) + 1)] for _ in range(3)
    )
    for i in range(len(query) + 1):
        for j in range(len(target) + 1):
            pairing = math.inf if i or j else 0
            if i:
                before = min(deleting[i - 1][j], best[i - 1][j] + gap_open)
                deleting[i][j] = before + w[query[i - 1], "-"]
            if j:
                before = min(inserting[i][j - 1], best[i][j - 1] + gap_open)
                inserting[i][j] = before + w["-", target[j - 1]]
            if i and j:
                pairing = best[i - 1][j - 1] + w[query[i - 1], target[j - 1]]
            best[i][j] = min(pairing, deleting[i][j], inserting[i][j])
    return best


def distance(query, target, weights):
    return table(query, target, weights)[-1][-1]


def distances(queries, targets, weights):
    """The same recurrence for every query and target, a row of all targets' tables at a time."""
    signs, gap_open, far = weights.letters + "-", weights.gap_open, 1 << 61
    w = np.array([[weights.w[a, b] for b in signs] for a in signs])
    lengths = list(map(len, targets))
    b = np.array([[signs.index(x) for x in t.ljust(max(lengths), "-")] for t in targets], int)
    inserted_so_far = np.pad(w[-1, b].cumsum(axis=1), [(0, 0), (1, 0)])

    def with_insertions(row):
        starts = np.minimum.accumulate(row - inserted_so_far, axis=1)
        return np.minimum(row, starts + gap_open + inserted_so_far)

    result = []
    for query in queries:
        deleting = np.full(inserted_so_far.shape, far)
        best = with_insertions(np.where(np.arange(deleting.shape[1]), deleting, 0))
        for a in map(signs.index, query):
            deleting = np.minimum(deleting, best + gap_open) + w[a, -1]
            row = deleting.copy()
            row[:, 1:] = np.minimum(row[:, 1:], best[:, :-1] + w[a][b])
            best = with_insertions(row)
        result.append(best[range(len(targets)), lengths])
    return np.array(result)


def edit_strings(rows, columns):
    """Every alignment of sequences of these lengths."""
    if not rows and not columns:
        yield ""
    for step, up, left in (("S", 1, 1), ("D", 1, 0), ("I", 0, 1)):
        if rows >= up and columns >= left:
            yield from (before + step for before in edit_strings(rows - up, columns - left))


def price(edit_string, query, target, weights):
    """The cost of an alignment, which must use up both sequences exactly."""
    cost, i, j, last = 0, 0, 0, ""
    for step in edit_string:
        a, b = "-" if step == "I" else query[i], "-" if step == "D" else target[j]
        cost += weights.w[a, b] + weights.gap_open * (step != "S" and step != last)
        i, j, last = i + (step != "I"), j + (step != "D"), step
    assert (i, j) == (len(query), len(target))
    return cost


def optimal_edit_strings(query, target, weights):
    """All of them, in the order of the tie rule: from the end, S before D before I."""
    costs = {s: price(s, query, target, weights) for s in edit_strings(len(query), len(target))}
    best = min(costs.values())
    optimal = [s for s, cost in costs.items() if cost == best]
    return sorted(optimal, key=lambda s: ["SDI".index(step) for step in reversed(s)])


def intervals(size):
    return [(start, stop) for start in range(size + 1) for stop in range(start, size + 1)]


def interval_distances(pattern, target, weights):
    """The distance of the pattern to every interval (start, stop) of the target."""
    return {
        (start, start + size): value
        for start in range(len(target) + 1)
        for size, value in enumerate(table(pattern, target[start:], weights)[-1])
    }


def local_hits(pattern, target, weights):
    """Sellers 1980, Definition 2, among intervals that are nearer than the empty one."""
    d = interval_distances(pattern, target, weights)
    return {
        (p, q): value
        for (p, q), value in d.items()
        if value < d[0, 0]
        and all(
            value <= other for (r, s), other in d.items() if r <= p <= q <= s or p <= r <= s <= q
        )
    }


def sites(hits, pattern_length):
    """One hit for each set that shared starts and ends link."""
    groups = []
    for p, q in hits:
        linked = [group for group in groups if any(p == r or q == s for r, s in group)]
        groups = [group for group in groups if group not in linked]
        groups.append({(p, q)}.union(*linked))
    chosen = (min(g, key=lambda hit: (abs(hit[1] - hit[0] - pattern_length), hit)) for g in groups)
    return {hit: hits[hit] for hit in chosen}


def resembling_pairs(a, b, weights):
    """Sellers 1980, Definition 3: the distance of each such non-empty a[p:r] and b[q:s]."""
    m, n = len(a), len(b)
    d = {
        (p, p + rows, q, q + columns): value
        for p in range(m + 1)
        for q in range(n + 1)
        for rows, row in enumerate(table(a[p:], b[q:], weights))
        for columns, value in enumerate(row)
    }
    e, f = {}, {}
    for (p, r, q, s), value in d.items():
        if p == 0 or q == 0:
            e[r, s] = min(e.get((r, s), value), value)
        if r == m or s == n:
            f[p, q] = min(f.get((p, q), value), value)
    return {
        (p, r, q, s): value
        for (p, r, q, s), value in d.items()
        if p < r
        and q < s
        and all(
            value <= d[i, r, j, s] + e[i, j] - e[p, q] for i in range(r + 1) for j in range(s + 1)
        )
        and all(
            value <= d[p, i, q, j] + f[i, j] - f[r, s]
            for i in range(p, m + 1)
            for j in range(q, n + 1)
        )
    }


def best_local_score(a, b, weights, reward, forbidden):
    """Twice the best local score without the forbidden pairs (Waterman and Eggert)."""
    w, gap_open = weights.w, 2 * weights.gap_open
    best, deleting, inserting = (defaultdict(lambda: -math.inf) for _ in range(3))
    for i in range(len(a) + 1):
        for j in range(len(b) + 1):
            pairing = 0
            if i:
                before = max(deleting[i - 1, j], best[i - 1, j] - gap_open)
                deleting[i, j] = before + reward - 2 * w[a[i - 1], "-"]
            if j:
                before = max(inserting[i, j - 1], best[i, j - 1] - gap_open)
                inserting[i, j] = before + reward - 2 * w["-", b[j - 1]]
            if i and j and (i - 1, j - 1) not in forbidden:
                pairing = best[i - 1, j - 1] + 2 * reward - 2 * w[a[i - 1], b[j - 1]]
            best[i, j] = max(0, pairing, deleting[i, j], inserting[i, j])
    return max(best.values())
