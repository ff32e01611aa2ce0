"""The DATA, CHARACTERS and UNALIGNED blocks of NEXUS (Maddison, Swofford and Maddison 1997)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from seqdist_cli.errors import DataError
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.nexus_commands import (
    QUOTED,
    QUOTES,
    NexusCommand,
    is_interleaved,
    is_on,
    read_commands,
    settings_of,
    unquoted,
)
from seqdist_cli.readers.sequences.alignments.nexus_sets import ColumnSet, Exclusions, name_key
from seqdist_cli.readers.sequences.alignments.rows import (
    CUT_OR_EDITED,
    InterleavedRows,
    Row,
    replace_signs,
    require_columns,
    require_count,
    resolve_match_sign,
    sign_setting,
    standard_signs,
    whole_number,
)
from seqdist_cli.readers.sequences.blocks import CODE_OF_BASES
from seqdist_cli.readers.sequences.lines import find_signature, lines_from
from seqdist_cli.readers.sequences.other_content import NotSequences
from seqdist_cli.readers.text import Text

_HEADER = r"#NEXUS\b"
_CHOICE = r"[{(][^{}()\n]{0,100}+[})]"
_WORD = rf"{QUOTED}|(?:[^\s{{(]++|{_CHOICE}|\S)++"
_SEQUENCE_BLOCKS = ("DATA", "CHARACTERS", "UNALIGNED")
_OTHER_BLOCKS = {"DISTANCES": "a NEXUS distance matrix", "TREES": "a NEXUS tree"}


def sniff(text: Text, _is_text: bool) -> bool:
    """Inside a comment a line may start with '>', so a block outweighs that."""
    has_block = re.match(rf"(?is)\s*+{_HEADER}.*\bbegin\s+\w+\s*;", text.head)
    return bool(has_block or find_signature(text, _HEADER))


def alignments(text: Text, _is_text: bool) -> Iterator[list[Row]]:
    """All matrices are read first, since the sets that exclude their columns follow them."""
    matrices: list[tuple[_Matrix, list[Row]]] = []
    by_title: dict[str, _Matrix] = {}
    taxa: dict[str, str] = {}
    labels: list[str] = []
    matrix, link, other_content, begin_line = _Matrix(text), "", "", 0
    for command in _commands(text):
        block, name, line = command.block, command.name, command.line
        if name == "BEGIN":
            _require_matrix(text, begin_line)
            block, link = command.text.strip().upper(), ""
            other_content = other_content or _OTHER_BLOCKS.get(block, "")
            begin_line = line if block in _SEQUENCE_BLOCKS else 0
            if begin_line:
                # A DATA block has taxa of its own.
                matrix = _Matrix(text, block, dict(taxa), [] if block == "DATA" else labels)
        elif block == "TAXA" and name == "DIMENSIONS":
            taxa = settings_of(command.text)
        elif block == "TAXA" and name == "TAXLABELS":
            labels = command.words
        elif block in _SEQUENCE_BLOCKS and name == "MATRIX":
            matrix.line, begin_line = line, 0
            matrices.append((matrix, matrix.records(command.text)))
        elif block in _SEQUENCE_BLOCKS and name == "TITLE":
            by_title[name_key(" ".join(command.words))] = matrix
        elif block in _SEQUENCE_BLOCKS and name not in ("CHARSET", "EXSET"):
            matrix.obey(command)
        elif name == "LINK":
            link = name_key(settings_of(command.text).get("characters", ""))
        elif name in ("CHARSET", "EXSET"):
            columns = ColumnSet.parse(line, command.text)
            exclusions = by_title.get(columns.matrix or link, matrix).exclusions
            if name == "CHARSET":
                exclusions.charsets[columns.name] = columns
            elif columns.is_default:
                exclusions.exset = columns
        elif name == "EXCLUDE":
            text.note(
                f"the EXCLUDE on line {line} is for another program, so its columns "
                "are kept. To leave them out, list them in 'EXSET * name = ...;'."
            )
        elif name == "MATRIX" and not block:
            raise text.fault(line, "a MATRIX outside any block. Add 'BEGIN DATA;'.")
    _require_matrix(text, begin_line)
    if not matrices and other_content:
        raise NotSequences(text, other_content)
    if not matrices:
        raise DataError(f"{text.label}: no DATA or CHARACTERS block. Is this the right file?")
    for matrix, records in matrices:
        if matrix.block != "UNALIGNED":
            matrix.exclusions.apply(text, records)
        yield records


def _require_matrix(text: Text, begin_line: int) -> None:
    if begin_line:
        problem = "this block has no MATRIX, or a ';' is missing before it."
        raise text.fault(begin_line, f"{problem} {CUT_OR_EDITED}")


def _commands(text: Text) -> Iterator[NexusCommand]:
    lines = list(lines_from(text, _HEADER, "the line '#NEXUS'"))
    for command in read_commands(TextLines(text.label, lines, text.context)):
        lines.clear()  # They are joined by now, and would double the memory.
        if command.name == "MATRIX" and not command.has_semicolon:
            problem = f"the MATRIX does not end with ';'. {CUT_OR_EDITED}"
            raise text.fault(command.line, problem)
        yield command


@dataclass
class _Matrix:
    """A block of sequences. `labels` are the names of its taxa, if they are listed apart."""

    text: Text
    block: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    line: int = 0
    exclusions: Exclusions = field(default_factory=Exclusions)

    def obey(self, command: NexusCommand) -> None:
        if command.name in ("DIMENSIONS", "FORMAT"):
            self.settings |= settings_of(command.text)
        elif command.name == "TAXLABELS":
            self.labels = command.words
        elif command.name == "ELIMINATE":
            self.exclusions.eliminated = ColumnSet(command.line, command.text)

    def records(self, content: str) -> list[Row]:
        text, line, settings = self.text, self.line, self.settings
        self._refuse_other_layouts()
        count = whole_number(text, line, "NTAX", settings.get("ntax"))
        columns = whole_number(text, line, "NCHAR", settings.get("nchar"))
        if self.block == "UNALIGNED":
            records = self._unaligned(content)
        elif is_interleaved(settings) or columns is None:
            records = self._interleaved(content, count)
        else:
            records = self._sequential(content, columns)
        self._name_numbered_rows(records)
        if self.block != "UNALIGNED":
            require_columns(text, columns, records)
            if match := sign_setting(text, line, settings, "matchchar"):
                resolve_match_sign(text, records, match)
        require_count(text, line, count, records)
        equates = re.findall(rf"(\S)\s*+=\s*+({_CHOICE}|\S)", settings.get("equate", ""))
        signs = {sign: self._one_sign_a_column(meaning) for sign, meaning in equates}
        gap, missing = (sign_setting(text, line, settings, name) for name in ("gap", "missing"))
        replace_signs(records, signs | standard_signs(gap, missing, self._kind == "protein"))
        return records

    @property
    def _kind(self) -> str:
        return self.settings.get("datatype", "").lower()

    def _refuse_other_layouts(self) -> None:
        layouts = {
            "TRANSPOSE": is_on(self.settings, "transpose"),
            "NOLABELS": not is_on(self.settings, "labels", default=True),
            "TOKENS": is_on(self.settings, "tokens"),
            "DATATYPE=CONTINUOUS": self._kind == "continuous",
        }
        for name, is_used in layouts.items():
            if is_used:
                problem = f"a MATRIX with {name} is not read. Export its sequences as FASTA."
                raise self.text.fault(self.line, problem)

    def _interleaved(self, content: str, count: int | None) -> list[Row]:
        rows, first_word = InterleavedRows(), re.compile(_WORD)
        for number, line in enumerate(content.split("\n"), self.line):
            if name := first_word.search(line):
                letters = "".join(self._one_sign_a_column(line[name.end() :]).split())
                rows.add(unquoted(name[0], QUOTES), letters, number)
            else:
                rows.end_block()
        self._name_numbered_rows(rows.rows)
        # Blocks may spell one name differently. Some files tell taxa apart by case alone, though.
        folds_case = count is not None and len({name_key(row.name) for row in rows.rows}) == count
        spellings: dict[str, str] = {}
        for row in rows.rows:
            key = name_key(row.name) if folds_case else row.name.replace(" ", "_")
            row.name = spellings.setdefault(key, row.name)
        return rows.joined(count)

    def _unaligned(self, content: str) -> list[Row]:
        """A comma ends each record."""
        records, line = [], self.line
        for entry in re.findall(rf"(?:{QUOTED}|{_CHOICE}|[^,])++", content):
            if name := re.search(_WORD, entry):
                letters = "".join(self._one_sign_a_column(entry[name.end() :]).split())
                first_line = line + entry.count("\n", 0, name.start())
                records.append(Row(unquoted(name[0], QUOTES), letters, first_line))
            line += entry.count("\n")
        return records

    def _name_numbered_rows(self, rows: list[Row]) -> None:
        """A row may give its taxon's place in the list, unless that number is itself a name."""
        names = {str(number): label for number, label in enumerate(self.labels, 1)}
        names |= {label: label for label in self.labels}
        for row in rows:
            row.name = names.get(row.name, row.name)

    def _sequential(self, content: str, columns: int) -> list[Row]:
        """Line ends mean nothing here: a record ends when it has all its columns."""
        records, words, line, counted = [], re.finditer(_WORD, content), self.line, 0
        for name in words:
            line += content.count("\n", counted, name.start())
            pieces, length, counted = [], 0, name.start()
            while length < columns and (word := next(words, None)):
                pieces.append(self._one_sign_a_column(word[0]))
                length += len(pieces[-1])
            records.append(Row(unquoted(name[0], QUOTES), "".join(pieces), line))
        return records

    def _one_sign_a_column(self, letters: str) -> str:
        if "{" not in letters and "(" not in letters:
            return letters
        self.text.note("a choice such as {AG} is read as one ambiguous letter.")
        return re.sub(_CHOICE, lambda choice: self._ambiguity_code(choice[0]), letters)

    def _ambiguity_code(self, choice: str) -> str:
        letters = set(choice[1:-1].upper()) - set(", \t")
        if len(letters) == 1:
            return letters.pop()
        if self._kind not in ("dna", "rna", "nucleotide"):
            return "?"
        bases = frozenset("".join(letters).replace("U", "T"))
        return CODE_OF_BASES.get(bases, "?") if len(bases) == len(letters) else "?"
