"""How make treats the environment that it finds. These are dry runs on stand-in folders."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

OURS = f"{sys.version_info.major}.{sys.version_info.minor}.0"
ASKED_FOR = f"PYTHON={sys.executable}"
FILES = (
    "Makefile",
    ".ci/check_venv.py",
    "pyproject.toml",
    "CMakeLists.txt",
    "seqdist_cli/version.py",
)


@pytest.fixture
def make(tool, tmp_path):
    for name in FILES:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)

    def make(
        *arguments,
        goals="test",
        stamps=(".installed", ".extra-test"),
        folder=".venv",
        made_by=OURS,
        runs=OURS,
        made_at=None,
    ):
        (venv := tmp_path / folder).joinpath("bin").mkdir(parents=True)
        (venv / "pyvenv.cfg").write_text(f"version = {made_by}\n")
        (venv / "bin/activate").write_text(f'VIRTUAL_ENV="{made_at or venv}"\n')
        (venv / "bin/python").symlink_to(interpreter := tmp_path / "interpreter")
        if runs:
            interpreter.write_text(f"#!/bin/sh\necho {runs}\n")
            interpreter.chmod(0o755)
        for stamp in stamps:
            (venv / stamp).touch()
        return subprocess.run(
            [tool("make"), "--dry-run", *goals.split(), *arguments],
            cwd=tmp_path,
            env={"PATH": f"{Path(sys.executable).parent}:{os.defpath}"},
            capture_output=True,
            text=True,
        )

    return make


def test_a_sound_environment_is_left_alone(make):
    done = make(ASKED_FOR)
    assert (len(done.stdout.splitlines()), done.stderr, done.returncode) == (1, "", 0)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"runs": None}, "has gone"),
        ({"made_by": "3.2.1"}, "made by Python 3.2"),
        ({"made_at": "/an old/place/.venv"}, "moved or copied from /an old/place"),
        ({"made_by": "3.99.0", "runs": "3.99.1"}, "has Python 3.99"),
    ],
)
def test_an_unusable_environment_is_made_anew(state, cause, make):
    steps = [cause, "venv --clear .venv", "--editable", "seqdist-cli[test]", "bin/pytest"]
    shown = make(ASKED_FOR, **state).stdout
    assert sorted(steps, key=shown.index) == steps


def test_a_python_that_was_chosen_earlier_stays(make):
    done = make(made_by="3.99.0", runs="3.99.0")
    assert "has Python 3.99" in done.stderr
    assert (len(done.stdout.splitlines()), done.returncode) == (1, 0)


def test_an_environment_of_the_users_own_is_never_emptied(make):
    done = make("VENV=mine", folder="mine", runs=None)
    assert (done.returncode, done.stdout) == (2, "")
    assert "Delete it and run make again" in done.stderr


@pytest.mark.parametrize(
    ("goals", "stamps", "one_set"),
    [
        ("", [], ["ON"]),
        ("demo serve", [], ["ON"]),
        ("demo", [".installed-one-set"], []),
        ("demo", [".installed"], []),
        ("test", [".installed-one-set"], ["OFF"]),
        ("install", [".installed-one-set"], ["OFF"]),
        ("test demo", [], ["OFF"]),
        ("demo SEQDIST_SIMD=baseline", [".installed-one-set"], ["OFF"]),
    ],
)
def test_only_a_first_demo_is_built_for_one_instruction_set(goals, stamps, one_set, make):
    done = make(goals=goals, stamps=stamps)
    assert (re.findall(r"SEQDIST_ONE_SET=(\w+)", done.stdout), done.returncode) == (one_set, 0)


@pytest.mark.parametrize("code", [0, 3])
def test_pip_shows_its_progress_and_says_the_rest_only_if_it_fails(code):
    said = "Collecting numpy>=2.0\n  [2/9] Building CXX object a.o\n  a.cpp: remark\n"
    pip = [sys.executable, "-c", f"print({said!r}, end=''); exit({code})"]
    done = subprocess.run(
        [sys.executable, ROOT / ".ci/show_progress.py", *pip], capture_output=True, text=True
    )
    assert done.stdout == "  Fetching numpy\n  Compiled 2 of 9 files\n"
    assert (done.stderr, done.returncode) == (said if code else "", code)
