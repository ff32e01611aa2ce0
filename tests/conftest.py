import io
import os
import shutil
import sys
from dataclasses import dataclass
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from seqdist_cli import cli
from seqdist_cli.engine import kernels

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--kernels", type=Path, help="test only the kernel modules in this folder")


def other_kernels(config):
    folder = config.getoption("kernels")
    return {path.name.split(".")[0][1:]: path for path in folder.glob("_*.so")} if folder else {}


def pytest_configure(config):
    """`make sanitize` puts its own build in place of the installed one."""
    if config.getoption("kernels") and not other_kernels(config):
        raise pytest.UsageError("--kernels names a folder without kernel modules")
    for name, path in other_kernels(config).items():
        spec = spec_from_file_location(f"{kernels.__name__}._{name}", path)
        sys.modules[spec.name] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[spec.name])
        if name in kernels.supported():
            kernels.select(name)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "instruction_set" in item.fixturenames:
            item.add_marker("kernels")


@pytest.fixture(params=["baseline", "avx2", "avx512"])
def instruction_set(request):
    if request.param not in kernels.supported():
        pytest.skip(f"{request.param} is not built, or this processor lacks it")
    if request.param not in (other_kernels(request.config) or [request.param]):
        pytest.skip("not in this build")
    before = kernels.instruction_set
    kernels.select(request.param)
    yield request.param
    kernels.select(before)


@pytest.fixture(scope="session")
def real():
    """The folder with data/, expected/ and inputs/."""
    if not os.environ.get("SEQDIST_DATA"):
        pytest.skip("SEQDIST_DATA does not name the folder of real data")
    folder = Path(os.environ["SEQDIST_DATA"]).resolve()
    return folder if (folder / "expected").is_dir() else folder.parent


@pytest.fixture(scope="session")
def tool():
    def find(name):
        return shutil.which(name) or pytest.skip(f"{name} is not installed")

    return find


@dataclass
class Result:
    """What a command gave. Only `refuses` and `exits` accept an exit code other than 0."""

    line: str
    _code: int
    _out: str
    _err: str
    _expected: int = 0

    def check(self):
        assert self._code == self._expected, f"{self.line}: exit code {self._code}\n{self._err}"
        return self

    def exits(self, code):
        """Expect this exit code, so that the output of a failed command may be read."""
        self._expected = code
        return self.check()

    @property
    def failed(self):
        """For a test that allows either outcome. Asking does not excuse a failure."""
        return self._code != 0

    @property
    def code(self):
        return self.check()._code

    @property
    def out(self):
        return self.check()._out

    @property
    def err(self):
        return self.check()._err

    @property
    def rows(self):
        header, *lines = (line.split("\t") for line in self.out.splitlines())
        return [dict(zip(header, line, strict=True)) for line in lines]

    def columns(self, *names):
        return [" ".join(row[name] for name in names) for row in self.rows]

    def refuses(self, *phrases, code=1):
        """Whether the command ended with one clean error that has every phrase."""
        self.exits(code)
        assert self.err.count("Error:") == 1, self.err
        assert "fault in seqdist" not in self.err
        for phrase in phrases:
            assert phrase in self.err
        return True


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run seqdist in this process, in an empty folder. A string is split at spaces.

    A command that fails unexpectedly fails the test, even if its result is never read.
    """
    results = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(line, *more, stdin=b""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        arguments = [*line.split(), *map(str, more)]
        code = cli.run(arguments)
        results.append(Result(" ".join(["seqdist", *arguments]), code, *capsys.readouterr()))
        return results[-1]

    yield run
    for result in results:
        result.check()


@pytest.fixture
def write(tmp_path):
    """Write text, bytes, or a dict of sequences as FASTA."""

    def write(name, content):
        if isinstance(content, dict):
            content = "".join(f">{header}\n{letters}\n" for header, letters in content.items())
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
