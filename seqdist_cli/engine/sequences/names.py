"""Names that tell records apart."""

from collections import Counter
from collections.abc import Sequence

from seqdist_cli.engine.context import Context
from seqdist_cli.option_names import Option
from seqdist_cli.wording import listed


class FileName(str):
    """A name that is taken from a path. `other` is what `--name-by other_choice` would give."""

    other: str
    other_choice: str

    @classmethod
    def chosen(cls, name_by: str, file: str, folder: str) -> "FileName":
        by_folder = name_by == "folder"
        name = cls(folder if by_folder else file)
        name.other, name.other_choice = (file, "file") if by_folder else (folder, "folder")
        return name


def unique_names(names: Sequence[str], headers: Sequence[str], context: Context) -> list[str]:
    """Where names collide use the whole header, and where those do, add a number."""
    uses = Counter(names)
    if len(uses) == len(names):
        return list(map(str, names))
    longer = [
        " ".join(header.split()) if uses[name] > 1 else str(name)
        for name, header in zip(names, headers, strict=True)
    ]
    unique = numbered(longer)
    files = [name for name in names if isinstance(name, FileName)]
    if len(uses) == 1 and len({name.other for name in files}) > 1:
        context.warn(
            f"All the files give the same name, '{names[0]}', so the taxa are called "
            f"{some_of(unique, 2)}. {Option('name_by', files[0].other_choice)} would call them "
            f"{some_of([name.other for name in files], 2)}."
        )
        return unique
    old, new = next(pair for pair in zip(names, unique, strict=True) if pair[0] != pair[1])
    context.note(
        f"Some names repeat, so whole headers or numbers tell them apart: '{new}' for '{old}'."
    )
    return unique


def repeated_in(names: Sequence[str]) -> list[str]:
    return [name for name, uses in Counter(names).items() if uses > 1]


def some_of(names: Sequence[str], most: int = 5) -> str:
    """For a message: 'a', 'b' and 3 more."""
    parts = [f"'{name[:60]}'" for name in names[:most]]
    if len(names) > most:
        parts.append(f"{len(names) - most:,} more")
    return listed(parts, "and")


def numbered(names: Sequence[str], width: int | None = None) -> list[str]:
    """Give the second and later uses of a name a number, within `width` if there is one."""
    taken, last_number, result = set(names), {}, []
    for name in names:
        if name not in last_number:
            last_number[name] = 1
            result.append(name)
            continue
        candidate = name
        while candidate in taken:
            last_number[name] += 1
            suffix = f"_{last_number[name]}"
            candidate = name[: width and width - len(suffix)] + suffix
        taken.add(candidate)
        result.append(candidate)
    return result
