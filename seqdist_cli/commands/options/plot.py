"""Loading matplotlib for `--plot`."""

import os
from contextlib import chdir, nullcontext
from importlib import import_module
from importlib.util import find_spec

from seqdist_cli.errors import missing_extra


def load_matplotlib() -> None:
    """Import it without the user's settings, which would change a plot or stop it.

    They are read only at the first import, from the environment and from a file in the current
    folder. Call this before any thread starts, since it may leave that folder for a moment.
    """
    if find_spec("matplotlib") is None:
        raise missing_extra("--plot", "matplotlib", "plot")
    os.environ.pop("MPLBACKEND", None)
    os.environ["MATPLOTLIBRC"] = os.devnull
    with chdir(os.path.dirname(__file__)) if os.path.exists("matplotlibrc") else nullcontext():
        import_module("matplotlib")
