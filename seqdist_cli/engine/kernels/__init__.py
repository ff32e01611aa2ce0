"""The compiled inner loops, in the build that suits this processor.

Call them as `kernels.native.name(...)`, so that `select` reaches every caller.
"""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from seqdist_cli.errors import DataError

if TYPE_CHECKING:
    from seqdist_cli.engine.kernels import _baseline as native

_INSTRUCTION_SETS = ("baseline", "avx2", "avx512")

instruction_set = "baseline"


def supported() -> tuple[str, ...]:
    """The instruction sets that this processor runs and that are built, the widest last."""
    return tuple(filter(_is_built, _runnable()))


def select(name: str) -> None:
    if name not in _runnable():
        raise DataError(
            f"SEQDIST_SIMD is '{name}', but this processor runs only {', '.join(_runnable())}. "
            "Name one of these, or unset it."
        )
    if not _is_built(name):
        raise DataError(
            f"the {name} kernels are not built, since 'make demo' compiles only those for the "
            "processor that it runs on. Run 'make install' in the clone to add the others."
        )
    globals().update(native=import_module(f"{__name__}._{name}"), instruction_set=name)


def _runnable() -> tuple[str, ...]:
    widest = import_module(f"{__name__}._baseline").widest_instruction_set()
    return _INSTRUCTION_SETS[: _INSTRUCTION_SETS.index(widest) + 1]


def _is_built(name: str) -> bool:
    if name == "baseline":  # It may be only the stand-in of detector.cpp.
        return hasattr(import_module(f"{__name__}._baseline"), "vector_bytes")
    return find_spec(f"{__name__}._{name}") is not None


__all__ = ["instruction_set", "native", "select", "supported"]

select(os.environ.get("SEQDIST_SIMD") or (supported() or _runnable())[-1])
