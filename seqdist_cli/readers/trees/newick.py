"""Newick trees.

Bio.Phylo's parser passes over whatever it does not know, so that 'Homo sapiens' becomes 'sapiens'
and a length of 'nan' a name. This one names the line instead.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count, dropwhile, islice

from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.errors import DataError
from seqdist_cli.readers.lines import Line, TextLines, is_comment, joined
from seqdist_cli.readers.numbers import parse_decimal

# An apostrophe inside a word is part of it, since FastTree never quotes a name.
_TOKEN = re.compile(
    r"""(?P<skip> \s++ | \[[^\]]*+\] )
      | (?P<quoted> '[^']*+(?:''[^']*+)*+' )
      | (?P<length> :\s*+(?:\[[^\]]*+\]\s*+)?(?P<number>[^\s(),:;\[\]']*+) )
      | (?P<word> [^\s(),:;\[\]'][^\s(),:;\[\]]*+ )
      | (?P<sign> . )""",
    re.VERBOSE,
)
_SUPPORT = r"[0-9.]++(?:[eE][-+]?\d++)?(?:/[0-9.]++)*+"
# RAxML's [87], and the annotations of NHX, MrBayes, BEAST and FigTree.
_IN_BRACKETS = re.compile(
    rf"""\[\s*({_SUPPORT})%?\s*\]
      | [&,:](?:B|prob|posterior|bootstrap|support|label)="?({_SUPPORT})"?[,:\]]""",
    re.VERBOSE,
)
# One of the values in a label such as 95.2/100, or a sign that stands in for one.
_VALUE = r"(?:[-+]?[0-9.]++(?:[eE][-+]?\d++)?%?|[-*]++|NA|)"
# ASTRAL writes the figures of a branch in brackets, as its label.
_LABEL = re.compile(
    rf"(?P<figures>\[[^/=]*+=.*)|(?:(?P<name>[^/]*+)/(?!\Z))??(?P<values>{_VALUE}(?:/{_VALUE})*+)",
    re.DOTALL,
)
_NUMBER = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?")
_COUNTS = re.compile(r"\s*+\d++\s*+\d*+\s*+")
_OPENING = re.compile(r"\s*+(?:\[[^\]]*+\]\s*+)?\(")
# A node, with what rooting and writing the tree need for it.
_BYTES_A_NODE = 700
# Rooting adds lengths, and their sum must stay well below the largest number.
_GREATEST_TOTAL_LENGTH = 1e300


def is_newick(source: TextLines) -> bool:
    starts = [line for _, line in islice(_from_first_content(source), 2)]
    if not starts or source.first.upper().startswith(("#NEXUS", "#MEGA")):
        return False
    return starts[0].lstrip().startswith(("(", "[")) or is_tree_below_counts(starts)


def is_tree_below_counts(lines: Sequence[str]) -> bool:
    """PAML and PHYLIP put the numbers of taxa and of trees first, as a matrix or alignment does."""
    if len(lines) < 2 or not (_COUNTS.fullmatch(lines[0]) and _OPENING.match(lines[1])):
        return False
    # A row's name may be in parentheses too, but then it closes them, and no semicolon follows.
    return ";" in lines[1] or lines[1].count("(") > lines[1].count(")")


def _from_first_content(source: TextLines) -> Iterator[Line]:
    return dropwhile(lambda line: is_comment(line[1]), source.lines)


def read_newick(source: TextLines) -> Node:
    lines = list(_from_first_content(source))
    if _COUNTS.fullmatch(lines[0][1]):
        del lines[0]
    return parse_newick(joined(lines), source)


def parse_newick(text: str, source: TextLines, first_line: int = 1) -> Node:
    def fault(problem: str) -> DataError:
        return source.fault(first_line + text.count("\n", 0, token.start()), problem)

    open_nodes: list[Node] = []
    supports: dict[Node, str] = {}
    node, is_named = Node(), False
    nodes, total_length = 0, 0.0
    for token in _TOKEN.finditer(text):
        kind, word = token.lastgroup, token[0]
        if kind in ("skip", "length") and node.children and (found := _IN_BRACKETS.search(word)):
            supports[node] = found[1] or found[2]
        if kind == "skip":
            continue
        if word in ("(", ",") and not (nodes := nodes + 1) % 4096:
            work = f"the tree in {source.label}, with over {nodes:,} nodes,"
            source.require_memory(2 * len(text) + nodes * _BYTES_A_NODE, work)
        if kind == "length" and node.length is None:
            try:
                node.length = float(parse_decimal(token["number"], signed=True))
            except ValueError as error:
                raise fault(f"a branch length of {error}") from error
            if (total_length := total_length + abs(node.length)) > _GREATEST_TOTAL_LENGTH:
                raise fault("a branch length is too large. Scale the tree down.")
        elif kind in ("word", "quoted") and not is_named and node.length is None:
            node.name, is_named = word if kind == "word" else word[1:-1].replace("''", "'"), True
        elif word == "(" and not (is_named or node.children or node.length is not None):
            open_nodes.append(node)
            node = Node()
        elif word in ",)" and open_nodes:
            if (
                not node.children
                and node.name.isdigit()
                and node.length is None
                and _after_length(text, token.start(), node.name)
            ):
                raise fault("a branch length has a decimal comma. Write a point.")
            open_nodes[-1].children.append(node)
            node, is_named = Node() if word == "," else open_nodes.pop(), False
        elif word == ";" and not open_nodes:
            if text[token.end() :].strip():
                source.note("the file goes on after its first tree; only that one is used.")
            break
        else:
            raise fault(
                f"unexpected '{word[:40]}' in the Newick tree. Check the parentheses, and put "
                "names with spaces or punctuation in single quotes."
            )
    if open_nodes:
        raise DataError(
            f"{source.label}: the Newick tree ends inside a parenthesis. Is it cut short?"
        )
    if not (node.children or is_named):
        raise DataError(f"{source.label}: the Newick tree has no taxa. Is it cut short?")
    for inner, support in supports.items():
        if inner.name not in ("", support):
            source.note(
                "where a branch has a label and a support in brackets, both are kept, "
                "as label/support."
            )
            support = f"{inner.name}/{support}"
        inner.name = support
    taxa, split_label = count(), cache(_split_label)
    for one in node:
        if not one.children:
            one.taxon = next(taxa)
        elif one.name:
            one.name, one.support, one.support_text = split_label(one.name)
    return node


def _split_label(label: str) -> tuple[str, float | None, str]:
    """The name, the support and its text in a label such as 'Apes', '95.2/100' or 'Node2/100'."""
    if not (parts := _LABEL.fullmatch(label)):
        return label, None, ""
    number = _NUMBER.search(parts["values"] or "")
    support = float(number[0]) if number else None
    return parts["name"] or "", support, parts["figures"] or parts["values"]


def _after_length(text: str, end: int, digits: str) -> bool:
    """Whether these digits follow a whole-numbered branch length and a comma, as in ':0,25'."""
    before = text[max(end - len(digits) - 20, 0) : end].removesuffix(digits)
    return bool(re.search(r":-?\d+,\Z", before))
