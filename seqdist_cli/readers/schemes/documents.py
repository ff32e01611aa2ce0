"""Cost schemes from presets, named matrices, YAML files and Python mappings."""

import os
import unicodedata
from dataclasses import dataclass

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.decimals import decimal
from seqdist_cli.engine.costs.scheme import GAP, Entry, Scheme
from seqdist_cli.errors import DataError, at_line
from seqdist_cli.option_names import Option
from seqdist_cli.readers.numbers import parse_millionths
from seqdist_cli.readers.schemes.builtin import PRESETS
from seqdist_cli.readers.schemes.nodes import Document, Field, fields_of
from seqdist_cli.readers.schemes.score_matrices import (
    load_matrix,
    matrix_names,
    read_scores,
    scheme_from_scores,
    usual_gap_penalties,
)
from seqdist_cli.readers.text import STDIN, label_of, read_small_file, stem_of

LARGEST_FILE = 4_000_000
MOST_LETTERS = 500

_COST_KEYS = ("substitution", "indel", "insertion", "deletion", "symmetric", "costs")
_KEYS = ("name", "description", *_COST_KEYS, "gap_open", "scores", "gap_extend")


@dataclass(frozen=True)
class Overrides:
    """Costs in millionths that take the place of a scheme's own."""

    substitution: int | None = None
    indel: int | None = None
    gap_open: int | None = None


def read_scheme(
    given: str | Document, context: Context, overrides: Overrides | None = None
) -> Scheme:
    """Read a scheme. A name is looked for among the presets, then the files, then the matrices."""
    overrides = overrides or Overrides()
    if not isinstance(given, str):
        source, path, keys = "costs", "custom", fields_of(given)
    elif given.lower() in PRESETS:
        source, path, keys = given, given.lower(), fields_of(PRESETS[given.lower()])
    elif given == STDIN or os.path.exists(given):
        from seqdist_cli.readers.schemes.yaml_tree import parse_mapping  # PyYAML loads slowly.

        source, path = label_of(given), given
        keys = parse_mapping(read_small_file(path, LARGEST_FILE, "a cost scheme", context), source)
    else:
        source, path, keys = given, given, fields_of(_named_matrix(given, overrides, context))
    document = _Document(keys, source, path, context)
    build = document.similarity_scheme if "scores" in keys else document.cost_scheme
    return build(overrides)


def _named_matrix(name: str, overrides: Overrides, context: Context) -> Document:
    """The document of a scheme that has one of Biopython's matrices, and gap penalties to suit."""
    if name.upper() not in matrix_names():
        raise DataError(
            f"{name}: no such file or preset. The presets are {', '.join(PRESETS)}. "
            "Score matrices such as blosum50 and pam250 can be named too."
        )
    try:
        usual_open, usual_extend = usual_gap_penalties(load_matrix(name))
    except ValueError as error:
        raise DataError(str(error)) from error
    gap_open = decimal(usual_open if overrides.gap_open is None else overrides.gap_open)
    gap_extend = decimal(usual_extend if overrides.indel is None else overrides.indel)
    gaps = f"a gap of n letters loses {gap_open} + {gap_extend} * n"
    if None in (overrides.gap_open, overrides.indel):
        context.note(
            f"{name.upper()} comes without gap penalties, so {gaps}. "
            f"{Option('gap_open')} and {Option('indel')} set these two numbers."
        )
    return {
        "name": name.lower(),
        "description": f"{name.upper()}; {gaps}",
        "scores": name.upper(),
        "gap_open": gap_open,
        "gap_extend": gap_extend,
    }


def _first(*values: int | None) -> int | None:
    return next((value for value in values if value is not None), None)


def _composed(letter: str) -> str:
    """Text is compared in NFC, unless that form of a letter takes more than one character."""
    composed = unicodedata.normalize("NFC", letter)
    return composed if len(composed) == 1 else letter


class _Document:
    """Checks the keys and values of a scheme's document, and builds the scheme."""

    def __init__(self, keys: dict[str, Field], source: str, path: str, context: Context) -> None:
        self._keys, self._source, self._path, self._context = keys, source, path, context
        for key in keys:
            if key not in _KEYS:
                from difflib import get_close_matches

                guess = get_close_matches(key.lower(), _KEYS, 1)
                hint = f"Did you mean '{guess[0]}'?" if guess else f"Use {', '.join(_KEYS)}."
                raise self._error(keys[key], f"unknown key '{key[:40]}'. {hint}")
        self._name = self._text("name") or stem_of(path)

    def cost_scheme(self, overrides: Overrides) -> Scheme:
        self._forbid(["gap_extend"], "belongs with 'scores'. In a cost scheme, write 'indel'.")
        if "indel" in self._keys:
            self._forbid(["insertion", "deletion"], "contradicts 'indel'. Keep one or the other.")
        indel = _first(overrides.indel, self._number("indel"))
        scheme = Scheme(
            self._name,
            self._source,
            self._text("description"),
            substitution=_first(overrides.substitution, self._number("substitution")),
            deletion=_first(indel, self._number("deletion")),
            insertion=_first(indel, self._number("insertion")),
            gap_open=_first(overrides.gap_open, self._number("gap_open")) or 0,
            entries=self._entries(),
        )
        for given, lacking in (("insertion", "deletion"), ("deletion", "insertion")):
            if given in self._keys and getattr(scheme, lacking) is None:
                self._forbid([given], f"needs '{lacking}' beside it. For both, write 'indel'.")
        if scheme.deletion != scheme.insertion and self._text("symmetric") and self._symmetric():
            self._forbid(["symmetric"], "contradicts the unequal insertion and deletion costs.")
        if not scheme.entries and not scheme.covers_every_letter:
            raise DataError(f"{self._source}: give both 'substitution' and 'indel', or 'costs'.")
        return scheme

    def similarity_scheme(self, overrides: Overrides) -> Scheme:
        self._forbid(_COST_KEYS, "contradicts 'scores', whose gaps take gap_open and gap_extend.")
        scores = self._keys["scores"]
        if overrides.substitution is not None:
            raise DataError(
                f"{self._source} takes its substitutions from a score matrix. Drop "
                f"{Option('substitution')}."
            )
        gap_extend = _first(overrides.indel, self._number("gap_extend"))
        if gap_extend is None:
            raise self._error(scores, "'scores' needs 'gap_extend', the penalty for a gap letter.")
        gap_open = _first(overrides.gap_open, self._number("gap_open")) or 0
        try:
            matrix = read_scores(self._text("scores"), os.path.dirname(self._path), self._context)
            outline = Scheme(self._name, self._source, self._text("description"))
            return scheme_from_scores(outline, matrix, gap_open, gap_extend)
        except DataError:
            raise
        except ValueError as error:
            if not scores.line:
                raise DataError(str(error)) from error
            raise self._error(scores, str(error)) from error

    def _entries(self) -> tuple[Entry, ...]:
        symmetric = self._symmetric()
        entries: dict[tuple[str, str], Entry] = {}
        letters = {GAP}
        for query, row in self._mapping(self._keys.get("costs")).items():
            for target, node in self._mapping(row).items():
                cost = self._cost(node)
                query, target = _composed(query), _composed(target)
                for letter, place in ((query, row), (target, node)):
                    if len(letter) != 1:
                        problem = f"'{letter[:40]}' is not one letter. Give each its own entry."
                        raise self._error(place, problem)
                letters |= {query, target}
                if len(letters) > MOST_LETTERS + 1:
                    problem = f"over {MOST_LETTERS} letters. Leave the rest to the defaults."
                    raise self._error(node, problem)
                if query == target and cost:
                    raise self._error(node, f"{query} against itself always costs 0. Remove this.")
                pairs = [(query, target), (target, query)] if symmetric else [(query, target)]
                for pair in pairs:
                    earlier = entries.setdefault(pair, Entry(*pair, cost, node.line))
                    if earlier.cost != cost:
                        where = f" on line {earlier.line}" if earlier.line else ""
                        raise self._error(
                            node,
                            f"{query} to {target} contradicts its mirror{where}. "
                            "Make them equal, or set 'symmetric: false'.",
                        )
        return tuple(entries.values())

    def _symmetric(self) -> bool:
        answer = self._text("symmetric").lower() or "true"
        if answer not in ("true", "yes", "false", "no"):
            self._forbid(["symmetric"], "must be true or false.")
        return answer in ("true", "yes")

    def _mapping(self, node: Field | None) -> dict[str, Field]:
        if node is None or node.value == "":
            return {}
        if isinstance(node.value, str):
            raise self._error(node, "letters with their costs belong here, as in 'A: {G: 1}'.")
        return node.value

    def _text(self, key: str) -> str:
        return self._scalar(self._keys[key]) if key in self._keys else ""

    def _number(self, key: str) -> int | None:
        return self._cost(self._keys[key]) if key in self._keys else None

    def _cost(self, node: Field) -> int:
        text = self._scalar(node)
        try:
            return parse_millionths(text)
        except ValueError as error:
            raise self._error(node, str(error)) from error

    def _scalar(self, node: Field) -> str:
        if not isinstance(node.value, str):
            raise self._error(node, "a single value belongs here. Check the indentation.")
        return node.value

    def _forbid(self, keys: tuple[str, ...] | list[str], reason: str) -> None:
        for key in keys:
            if key in self._keys:
                raise self._error(self._keys[key], f"'{key}' {reason}")

    def _error(self, node: Field, problem: str) -> DataError:
        if not node.line:
            return DataError(f"{self._source}{node.keys}: {problem}")
        return at_line(self._source, node.line, problem)
