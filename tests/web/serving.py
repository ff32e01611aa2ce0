"""A real `seqdist serve` on a free port, and a plain client for it."""

import json
import os
import random
import subprocess
import time
from contextlib import closing, contextmanager
from functools import cache
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

from tests.support import SEQDIST, random_sequence

PATIENCE = 90
FORM = {"Content-Type": "multipart/form-data; boundary=cut"}
PROTEIN = "ACDEFGHIKLMNPQRSTVWY"
GENES = ">a\nACGTACGTAAGGCC\n>b\nACGTACCTAAGGCC\n>c\nACGAACCTAAGTCC\n"


@cache
def slow_proteins():
    """With the distance `pairwise`, minutes of work."""
    rng = random.Random(1)
    return "".join(f">s{i}\n{random_sequence(rng, 60_000, PROTEIN)}\n" for i in range(30))


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.03)
    return value


def part(field, value, more=""):
    return f'--cut\r\nContent-Disposition: form-data; name="{field}"{more}\r\n\r\n{value}\r\n'


class Server:
    def __init__(self, process, scratch):
        self.process, self.scratch = process, scratch
        self.address = process.stdout.readline().strip()
        self.port, self.prefix = urlsplit(self.address).port, urlsplit(self.address).path

    def connect(self):
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE))

    def ask(self, path="", body=None, headers=(), prefix=None):
        with self.connect() as connection:
            method = "GET" if body is None else "POST"
            connection.request(method, (prefix or self.prefix) + path, body, dict(headers))
            response = connection.getresponse()
            return response.status, response.read().decode()

    def post(self, files, headers=(), **fields):
        parts = [part(field, value) for field, value in fields.items()]
        for name, content in files:
            parts += [part("name", name), part("file", content, '; filename="file"')]
        return self.ask("jobs", "".join([*parts, "--cut--"]).encode(), FORM | dict(headers))

    def submit(self, files, **fields):
        status, text = self.post(files, **fields)
        assert status == 201, text
        return json.loads(text)["key"]

    def job(self, key):
        return json.loads(self.ask(f"jobs/{key}")[1])

    def ended(self, key):
        until(lambda: self.job(key)["state"] not in ("waiting", "running"))
        return self.job(key)

    def cancel(self, key):
        return json.loads(self.ask(f"jobs/{key}/cancel", b"")[1])

    def occupy(self):
        """Start a job that lasts, and give its key and its process."""
        key = self.submit([("slow.fa", slow_proteins())], distance="pairwise")
        (child,) = until(self.children)
        return key, child

    def children(self):
        found = subprocess.run(["pgrep", "-P", str(self.process.pid)], capture_output=True)
        return [int(pid) for pid in found.stdout.split()]

    def leftovers(self):
        return [*self.children(), *self.scratch.iterdir()]


@contextmanager
def serving(scratch: Path, *options, open_files=None, **environment):
    """`scratch` is the server's folder for temporary files."""
    limit = ["sh", "-c", f'ulimit -S -n {open_files} && exec "$@"', "sh"] if open_files else []
    with subprocess.Popen(
        [*limit, SEQDIST, "serve", "--port", "0", *options],
        env=os.environ | {"TMPDIR": str(scratch)} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield Server(process, scratch)
        finally:
            process.terminate()
        assert process.stderr.read().strip().splitlines()[1:] == []
