"""MEGA: '!' starts a command, '#' a record, and '.' repeats the first record's letter."""

import re
from collections.abc import Iterator

from seqdist_cli.readers.lines import TextLines, joined
from seqdist_cli.readers.nexus_commands import blank_comments, mega_settings
from seqdist_cli.readers.sequences.alignments.rows import (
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
from seqdist_cli.readers.sequences.lines import find_signature, lines_from
from seqdist_cli.readers.sequences.other_content import NotSequences
from seqdist_cli.readers.text import Text

_HEADER = r"#mega[ \t]*(?:$|!|title\b|v?\d+\.\d)"


def sniff(text: Text, _is_text: bool) -> bool:
    return bool(find_signature(text, _HEADER))


def alignments(text: Text, _is_text: bool) -> Iterator[list[Row]]:
    source = TextLines(
        text.label, list(lines_from(text, _HEADER, "the line '#mega'")), text.context
    )
    first_line, content = source.lines[0][0], joined(source.lines)
    content, _ = blank_comments(content, source, re.compile(r"\["))
    lines = content.split("\n")[first_line - 1 :]
    del source, content
    # A record may be named 'mega' too, but no title or command follows its name.
    starts = [
        index
        for index, line in enumerate(lines)
        if not index or (line[:5].lower() == "#mega" and _starts_file(lines[index : index + 4]))
    ]
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        body = [lines[start][len("#mega") :], *lines[start + 1 : stop]]
        yield _records(text, first_line + start, body)


def _starts_file(lines: list[str]) -> bool:
    return bool(re.match(r"(?i)#mega\s+(!|title\b)", "\n".join(lines)))


def _records(text: Text, first_line: int, lines: list[str]) -> list[Row]:
    rows, settings = _rows_and_settings(text, first_line, lines)
    kind = settings.get("datatype", "").lower()
    has_only_names = len(rows.rows) > 1 and not any(row.letters for row in rows.rows[:-1])
    if kind.startswith("dist") or (has_only_names and re.match(r"[\d.]+", rows.rows[-1].letters)):
        raise NotSequences(text, "a MEGA distance matrix")
    count = whole_number(text, first_line, "NSeqs", settings.get("nseqs", settings.get("ntaxa")))
    columns = whole_number(text, first_line, "NSites", settings.get("nsites"))
    records = rows.joined(count)
    if columns is not None or not _are_unaligned(records):
        require_columns(text, columns, records)
    require_count(text, first_line, count, records)
    gap = sign_setting(text, first_line, settings, "indel", "gap")
    missing = sign_setting(text, first_line, settings, "missing")
    match = sign_setting(text, first_line, settings, "identical", "matchchar")
    if match or "." not in (gap, missing):
        resolve_match_sign(text, records, match or ".")
    replace_signs(records, standard_signs(gap, missing, kind == "protein"))
    for record in records:
        name, brace, group = record.name.partition("{")
        if name and group.endswith("}"):
            record.name, record.description = name.removesuffix("_"), brace + group
    return records


def _are_unaligned(records: list[Row]) -> bool:
    """Gapless records of different lengths. A file that was cut short has at most two lengths."""
    has_only_letters = all(record.letters.removesuffix("*").isalpha() for record in records)
    lengths = [len(record.letters) for record in records]
    may_be_cut = len(set(lengths)) <= 2 and lengths == sorted(lengths, reverse=True)
    return has_only_letters and not may_be_cut


def _rows_and_settings(
    text: Text, first_line: int, lines: list[str]
) -> tuple[InterleavedRows, dict[str, str]]:
    rows, commands, in_command = InterleavedRows(), [], False
    pieces: list[list[str]] = []
    for number, line in enumerate(map(str.strip, lines), first_line):
        if line.startswith("!") or (in_command and not line.startswith("#")):
            commands.append(line)
            in_command = ";" not in line
            after = line.rpartition(";")[2].strip()
            if in_command or not after.startswith("#"):
                in_command = in_command or after.startswith("!")
                continue
            line = after
        if '"' in line:  # The comments of MEGA's first version.
            line = re.sub('"[^"]*"', " ", line).strip()
        if line.startswith("#"):
            name, *words = line[1:].split() or [""]
            rows.add(name, "", number)
            pieces.append(words)
            in_command = False
        elif not line:
            rows.end_block()
        elif pieces:
            pieces[-1].append("".join(line.split()))
        elif number > first_line and not re.match(r"(?i)title\b", line):
            if any(map(str.isalpha, line)) and " " not in line:
                raise text.fault(number, "letters before any name. Add a '#name' line.")
            text.note("the text before the first '#name' is skipped.")
    for row, words in zip(rows.rows, pieces, strict=True):
        row.letters = "".join(words)
    return rows, mega_settings(commands)
