"""A folder of a job's finished parts, from which the job resumes.

checkpoint.json     the format version, a digest of all that the results depend on, and the layout
tile-I-J.npz        one part, named by its kind and key: the arrays `values`, `owner` and `revision`
revised/            a checkpoint of its own, where the folder was begun with a superseded job

The layout is recorded so that a release which would cut the work differently still resumes. A part
without a revision is from 0.2.0 or before, and is computed again if its values were corrected.
"""

import hashlib
import io
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Generic

import numpy as np

from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError
from seqdist_cli.jobs.files import write_whole, writing
from seqdist_cli.jobs.job import Key, SomeJob

FORMAT_VERSION = 1

_MANIFEST, _REVISED = "checkpoint.json", "revised"
_REVISION = 1
_LEFT_OVER_DRAFT = re.compile(r"\.(checkpoint\.json|[a-z]+(-\d+)+\.npz)\.[0-9a-f]+\.part")


def open_checkpoint(folder: str, job: SomeJob, context: Context) -> "Checkpoint[SomeJob]":
    """Resume the folder, or begin it. The parts of a superseded job are left as they are."""
    path, digest = os.path.join(folder, _MANIFEST), job.digest()
    with writing(folder):
        os.makedirs(folder, exist_ok=True)
    names = os.listdir(folder)
    drafts = list(filter(_LEFT_OVER_DRAFT.fullmatch, names))
    if _MANIFEST not in names:
        if len(names) > len(drafts):
            raise DataError(
                f"{folder} holds other files and no {_MANIFEST}. Name a new or empty folder."
            )
        manifest = {"format": FORMAT_VERSION, "digest": digest, **job.layout()}
        write_whole(path, f"{json.dumps(manifest)}\n".encode())
    try:
        with open(path, encoding="utf-8") as file:
            manifest = json.load(file)
        version, stored = manifest["format"], manifest.get("digest")
        is_ours = version == FORMAT_VERSION and (
            manifest["digest"] == digest or stored in (one.digest() for one in job.former_jobs())
        )
        job = job.with_layout(manifest) if is_ours else job
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise DataError(f"{path} is damaged. Name a new folder, or delete this one.") from error
    if version != FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {version}, and this seqdist reads {FORMAT_VERSION}. "
            "Upgrade seqdist, or name a new folder."
        )
    if is_ours:
        for name in drafts:
            with suppress(OSError):
                os.unlink(os.path.join(folder, name))
        return Checkpoint(folder, job, str(stored), context)
    if stored not in (one.digest() for one in job.superseded_jobs()):
        raise DataError(
            f"{folder} was begun with other sequences or options. "
            "Repeat that command, or name a new folder."
        )
    revised = os.path.join(folder, _REVISED)
    context.note(
        f"{folder} was begun by an earlier release, which compared this input in another way. "
        f"Its tiles are kept, and the distances are computed again into {revised}."
    )
    return open_checkpoint(revised, job, context)


class Checkpoint(Generic[SomeJob]):
    """An open folder. Its `job` is cut as it was when the folder was begun."""

    def __init__(self, folder: str, job: SomeJob, digest: str, context: Context) -> None:
        self.job, self._folder, self._digest, self._context = job, folder, digest, context

    def restore(self, store: Callable[[SomeJob, Key, Numbers], None]) -> list[Key]:
        """Hand the finished parts to `store`, and return the keys of the others."""
        job, missing, held, outdated = self.job, [], 0, 0
        for key in job.keys:
            values, is_revised = self._load(key)
            held += values is not None
            if values is not None and (is_revised or not job.is_outdated(key, values)):
                store(job, key, values)
            else:
                missing.append(key)
                outdated += values is not None
        text = f"{self._folder} holds {held:,} of the {len(job.keys):,} {job.PART}s."
        if outdated:
            text += (
                f" In {outdated:,} of them, this release may have corrected some distances, "
                "which are computed again."
            )
        if held:
            self._context.note(text)
        return missing

    def save(self, key: Key, values: Numbers) -> None:
        np.savez(archive := io.BytesIO(), values=values, owner=self._owner(key), revision=_REVISION)
        write_whole(self._path(key), archive.getvalue())

    def _load(self, key: Key) -> tuple[Numbers | None, bool]:
        """A part's values, unless it is missing or damaged, and whether it has a revision."""
        if not os.path.exists(path := self._path(key)):
            return None, False
        # Damage shows as a wrong checksum, or as any of the errors of ZIP and NumPy's format.
        with suppress(Exception), open(path, "rb") as file, np.load(file) as arrays:
            values: Numbers = arrays["values"]
            if arrays["owner"] == self._owner(key) and self.job.is_well_formed(key, values):
                return values, "revision" in arrays
        self._context.note(f"{path} is damaged, and is computed again.")
        return None, False

    def _path(self, key: Key) -> str:
        return os.path.join(self._folder, f"{'-'.join(map(str, [self.job.PART, *key]))}.npz")

    def _owner(self, key: Key) -> str:
        """Whose results a part holds, so that one from elsewhere is never taken for it."""
        return hashlib.sha256(f"{self._digest} {self.job.contents_of(key)}".encode()).hexdigest()
