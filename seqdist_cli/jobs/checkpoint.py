"""A folder of finished tiles, from which a matrix resumes.

checkpoint.json     the format version, a digest of all that the distances depend on, and the blocks
tile-I-J.npz        block I against block J: the plain arrays `values`, `owner` and `revision`
revised/            a checkpoint of its own, where the folder was begun with a superseded method

The blocks are recorded so that a release which would cut them differently still resumes. A tile
without a revision is from 0.2.0 or before, and is computed again if its values were corrected.
"""

import hashlib
import io
import json
import os
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError
from seqdist_cli.jobs.files import write_whole, writing
from seqdist_cli.jobs.tiles import Plan, Tile

FORMAT_VERSION = 1

_MANIFEST, _REVISED = "checkpoint.json", "revised"
_REVISION = 1
_LEFT_OVER_DRAFT = re.compile(r"\.(checkpoint\.json|tile-\d+-\d+\.npz)\.[0-9a-f]+\.part")


def open_checkpoint(folder: str, plan: Plan, context: Context) -> "Checkpoint":
    """Resume the folder, or begin it. The tiles of a superseded method are left as they are."""
    try:
        return Checkpoint(folder, plan, context)
    except _OtherJob as error:
        if error.digest not in (one.digest() for one in plan.superseded_plans()):
            raise DataError(
                f"{folder} was begun with other sequences or options. "
                "Repeat that command, or name a new folder."
            ) from None
    revised = os.path.join(folder, _REVISED)
    context.note(
        f"{folder} was begun by an earlier release, which compared this input in another way. "
        f"Its tiles are kept, and the distances are computed again into {revised}."
    )
    return open_checkpoint(revised, plan, context)


class _OtherJob(Exception):
    def __init__(self, digest: str) -> None:
        self.digest = digest


class Checkpoint:
    """`plan` is the given one, with the blocks that the folder was begun with.

    `outdated` counts the tiles that were found whole, but must be computed again.
    """

    def __init__(self, folder: str, plan: Plan, context: Context) -> None:
        self._folder, self._digest, self._context = folder, plan.digest(), context
        self.outdated = 0
        with writing(folder):
            os.makedirs(folder, exist_ok=True)
        names = os.listdir(folder)
        drafts = list(filter(_LEFT_OVER_DRAFT.fullmatch, names))
        if _MANIFEST in names:
            self.plan = self._resume(plan)
        elif len(names) > len(drafts):
            raise DataError(
                f"{folder} holds other files and no {_MANIFEST}. Name a new or empty folder."
            )
        else:
            self.plan = plan
            blocks = [members.tolist() for members in plan.members]
            manifest = {"format": FORMAT_VERSION, "digest": self._digest, "blocks": blocks}
            write_whole(os.path.join(folder, _MANIFEST), f"{json.dumps(manifest)}\n".encode())
        for name in drafts:
            with suppress(OSError):
                os.unlink(os.path.join(folder, name))

    def load(self, tile: Tile) -> Numbers | None:
        """The tile's values, unless it is missing, damaged or out of date."""
        if not os.path.exists(path := self._path(tile)):
            return None
        # Damage shows as a wrong checksum, or as any of the errors of ZIP and NumPy's format.
        with suppress(Exception), open(path, "rb") as file, np.load(file) as arrays:
            values: Numbers = arrays["values"]
            if arrays["owner"] == self._owner(tile) and values.shape == self.plan.shape_of(tile):
                if "revision" in arrays or not self._is_corrected(tile, values):
                    return values
                self.outdated += 1
                return None
        self._context.note(f"{path} is damaged, and is computed again.")
        return None

    def save(self, tile: Tile, values: Numbers) -> None:
        np.savez(
            archive := io.BytesIO(), values=values, owner=self._owner(tile), revision=_REVISION
        )
        write_whole(self._path(tile), archive.getvalue())

    def _is_corrected(self, tile: Tile, values: Numbers) -> bool:
        check, blocks = self.plan.is_corrected, self.plan.blocks
        return check is not None and check(blocks[tile[0]], blocks[tile[1]], values)

    def _path(self, tile: Tile) -> str:
        return os.path.join(self._folder, f"tile-{tile[0]}-{tile[1]}.npz")

    def _owner(self, tile: Tile) -> str:
        """Whose distances a tile holds, so that one from elsewhere is never taken for it."""
        taxa = (",".join(map(str, self.plan.members[block].tolist())) for block in tile)
        return hashlib.sha256(" ".join([self._digest, *taxa]).encode()).hexdigest()

    def _resume(self, plan: Plan) -> Plan:
        path = os.path.join(self._folder, _MANIFEST)
        try:
            with open(path, encoding="utf-8") as file:
                manifest = json.load(file)
            if manifest["format"] != FORMAT_VERSION:
                raise DataError(
                    f"{path} has format version {manifest['format']}, and this seqdist reads "
                    f"{FORMAT_VERSION}. Upgrade seqdist, or name a new folder."
                )
            former = (one.digest() for one in plan.former_plans())
            if manifest["digest"] != self._digest and manifest["digest"] not in former:
                raise _OtherJob(manifest["digest"])
            self._digest = manifest["digest"]
            members = [np.array(block, np.int64) for block in manifest["blocks"]]
            taxa = np.sort(np.concatenate(members))
            if not all(map(len, members)) or not np.array_equal(taxa, np.arange(plan.size)):
                raise ValueError("the blocks do not hold each taxon once")
        except DataError:
            raise
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise DataError(f"{path} is damaged. Name a new folder, or delete this one.") from error
        return replace(plan, members=members)
