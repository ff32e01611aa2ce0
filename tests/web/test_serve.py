"""The server as a plain client meets it: its guards, its queue and its end."""

import asyncio
import io
import os
import re
import shlex
import signal
import stat
import subprocess
import sys

import pytest
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from seqdist_cli.web.server import jobs
from seqdist_cli.web.server.orders import Order, read_order
from seqdist_cli.web.server.uploads import Upload
from tests.support import EXAMPLES
from tests.web.serving import FORM, GENES, part, serving, until

FILES = [("genes.fa", GENES)]


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("scratch")
    with serving(scratch, "--no-browser", "--max-upload", "2M", PYTHONPATH=".") as server:
        yield server


@pytest.fixture
def server(shared_server):
    yield shared_server
    assert shared_server.leftovers() == []


def test_the_address_is_local_and_has_a_token_and_the_page_has_the_example(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[0-9a-f]{32}/", server.address)
    status, page = server.ask()
    assert (status, "Up to 2 MB" in page, "Broad Institute" in page) == (200, True, True)
    assert server.ask("static/16s.fasta") == (200, (EXAMPLES / "16s.fasta").read_text())
    assert server.ask(headers={"Host": f"localhost:{server.port}"})[0] == 200


@pytest.mark.parametrize("path", ["", "static/page.js", "jobs/0"])
def test_a_request_without_the_token_is_refused(server, path):
    for prefix in ("/", f"/{'0' * 32}/", "/%C3%A9/", server.prefix[:-2] + "/"):
        status, text = server.ask(path, prefix=prefix)
        assert (status, "token is missing or wrong" in text) == (403, True)


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Host", "other.invalid:{port}"),
        ("Host", "127.0.0.1"),
        ("Origin", "http://other.invalid"),
        ("Origin", "http://127.0.0.1:{port}0"),
        ("Origin", "null"),
    ],
)
def test_another_host_or_origin_is_refused(server, header, value):
    status, text = server.post(FILES, {header: value.format(port=server.port)})
    assert (status, f"another {header}" in text) == (403, True)


@pytest.mark.parametrize("states_length", [True, False])
def test_an_upload_past_the_limit_is_refused_before_its_end(server, states_length):
    with server.connect() as connection:
        length = {"Content-Length": 10**9} if states_length else {"Transfer-Encoding": "chunked"}
        connection.request("POST", f"{server.prefix}jobs", headers=FORM | length)
        if not states_length:
            chunk = part("file", "A" * 3_100_000, '; filename="file"').encode()
            connection.send(b"%x\r\n%b\r\n" % (len(chunk), chunk))
        response = connection.getresponse()
        assert (response.status, b"larger than 2 MB" in response.read()) == (413, True)


def test_an_upload_that_breaks_off_leaves_nothing(server):
    with server.connect() as connection:
        headers = FORM | {"Content-Length": 1000}
        connection.request("POST", f"{server.prefix}jobs", part("name", "x"), headers)
        (folder,) = until(server.leftovers)
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    until(lambda: not server.leftovers())


@pytest.mark.parametrize(
    ("files", "fields", "status", "words"),
    [
        ([], {}, 400, "Give sequences"),
        (FILES * 2, {}, 400, "Two files are named 'genes.fa'"),
        ([("n" * 256, GENES)], {}, 400, "too long"),
        ([("a", "A" * 1_000_000), ("b", "A" * 1_000_001)], {}, 413, "--max-upload"),
        ([(n, "") for n in range(1001)], {}, 400, "Too many files"),
        (FILES, {"name": "spare"}, 400, "one name"),
        (FILES, {"task": "costs"}, 400, "one of tree, composition"),
        (FILES, {"distance": "--help"}, 400, "The distance must be"),
        (FILES, {"task": "composition"}, 400, "word set"),
        (FILES, {"task": "composition", "words": "all", "lengths": "3\0"}, 400, "lengths"),
    ],
)
def test_a_bad_order_is_refused_clearly(server, files, fields, status, words):
    answer = server.post(files, **fields)
    assert (answer[0], words in answer[1]) == (status, True), answer


def test_names_never_become_paths_or_options_or_take_the_place_of_an_output():
    names = ["../x", "/x", "-x", "-", "..", "", "a\nb", "it's a&b", "tree.nwk", "Report.html"]
    order = read_order(FormData(), names)
    assert shlex.split(order.command) == [
        *["seqdist", "tree", ".._x", "_x", "./-x", "./-", "_..", "_", "a_b", *names[-3:]],
        *["-o", "tree-2.nwk", "--report", "report-2.html"],
    ]
    assert len(order.notes) == 5


def test_jobs_run_one_at_a_time_and_a_full_queue_is_refused(server):
    first, child = server.occupy()
    waiting = [server.submit(FILES) for _ in range(jobs.MOST_UNFINISHED - 1)]
    status, text = server.post(FILES)
    assert (status, "queue is full" in text) == (429, True)
    assert [server.job(key)["ahead"] for key in waiting] == [1, 2, 3]
    assert server.children() == [child]
    assert {server.cancel(key)["state"] for key in [*waiting, first]} == {"cancelled"}
    assert server.ask(f"jobs/{first}/report")[0] == 404


def test_the_next_job_runs_after_one_is_killed_and_no_upload_is_imported(server):
    first, child = server.occupy()
    second = server.submit([("click.py", GENES)], distance="edit", builder="upgma")
    os.kill(child, signal.SIGKILL)
    assert "was killed" in server.ended(first)["error"]
    job = server.ended(second)
    assert (job["state"], job["error"]) == ("done", "")
    assert "click.py --distance edit --method upgma" in job["command"]


def test_a_usage_error_comes_in_the_commands_words(server):
    job = server.ended(server.submit(FILES, task="composition", words="all", lengths="2-x"))
    assert job["state"] == "failed"
    assert re.fullmatch("Error: .*'2-x' is not a length.*", job["error"])


@pytest.mark.parametrize(("size", "kept"), [(1, 10), (40, 2), (101, 1)])
def test_old_results_give_way(size, kept, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_KEPT_BYTES", 100)
    monkeypatch.setattr(jobs.Jobs, "_run", lambda _, job: setattr(job, "report", b"x" * size))
    queue, keys = jobs.Jobs(), []
    for _ in range(12):
        queue.submit(job := queue.reserve(), Order([], ["a"], "r", []), [io.BytesIO()])
        until(lambda job=job: queue.describe(job)["state"] == "done")
        keys.append(job.key)
    queue.close()
    assert all(queue.find(key).report for key in keys[-kept:])
    with pytest.raises(HTTPException, match="no longer kept"):
        queue.find(keys[-kept - 1])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_process_and_no_file(number, tmp_path):
    # A test run in the background ignores some signals, and the server would inherit that.
    before = signal.signal(number, signal.default_int_handler)
    with serving(tmp_path, "--no-browser") as server:
        signal.signal(number, before)
        _, child = server.occupy()
        server.submit(FILES)
        with server.connect() as stalled:
            stalled.request("POST", f"{server.prefix}jobs", b"", FORM | {"Content-Length": 9})
            until(lambda: len(list(tmp_path.iterdir())) == 3)
            server.process.send_signal(number)
            assert server.process.wait() == 128 + number
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_a_job_does_not_outlive_a_server_that_is_killed(tmp_path):
    with serving(tmp_path, "--no-browser") as server:
        _, child = server.occupy()
        server.process.kill()
    state = ["ps", "-o", "stat=", "-p", str(child)]
    assert until(lambda: subprocess.run(state, capture_output=True).stdout[:1] in (b"", b"Z"))


def test_the_browser_is_given_the_address(tmp_path, write):
    opener = write("opener", f'#!/bin/sh\necho "$1" > "{tmp_path}/opened"\n')
    opener.chmod(0o755)
    opened = write("opened", "")
    with serving(tmp_path, BROWSER=str(opener)) as server:
        assert until(opened.read_text).strip() == server.address


def test_a_port_in_use_is_a_clear_error(server, run):
    assert run("serve --no-browser --port", server.port).refuses("in use", "--port 0")


def test_without_the_extra_serve_says_how_to_get_it(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert run("serve --port 0 --no-browser").refuses("pip install 'seqdist-cli[web]'")


def test_no_help_loads_the_server():
    lines = (
        "import sys; from seqdist_cli import cli; "
        "[cli.run([name, '--help']) for name in cli.COMMANDS]; "
        "sys.exit(bool({'starlette', 'uvicorn', 'jinja2'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", lines], capture_output=True).returncode == 0


def test_a_job_may_have_more_large_files_than_may_be_open(tmp_path):
    # Long descriptions make the files large, and leave the work small.
    record = ">g{} " + "x" * 600_000 + "\nACGTACGTAAGGCC\n"
    files = [(f"{i}.fa", record.format(f"{i}a") + record.format(f"{i}b")) for i in range(34)]
    with serving(tmp_path, "--no-browser", open_files=32) as server:
        key = server.submit(files, distance="edit")
        assert server.ended(key)["error"] == ""
        assert "68 taxa" in server.ask(f"jobs/{key}/report")[1]


@pytest.mark.parametrize(
    ("body", "headers", "words"),
    [
        ("name=x", {}, "multipart/form-data"),
        (part("name", "a") + part("file", GENES, '; filename="f"') + part("x", ""), FORM, "broken"),
    ],
)
def test_an_incomplete_form_is_refused(server, body, headers, words):
    status, text = server.ask("jobs", body.encode(), headers)
    assert (status, words in text) == (400, True), text


def test_a_form_is_read_however_it_is_cut_and_a_damaged_one_is_refused():
    def received(text):
        async def byte_by_byte():
            for byte in text.encode():
                yield bytes([byte])

        upload = Upload(io.BytesIO())
        asyncio.run(upload.receive(FORM["Content-Type"], byte_by_byte()))
        return upload

    upload = received(part("file", GENES, '; filename="f"') + part("name", "é.fa") + "--cut--")
    assert upload.form().multi_items() == [("name", "é.fa")]
    assert [b"".join(upload.content(file)).decode() for file in upload.files] == [GENES]
    with pytest.raises(HTTPException, match="damaged"):
        received("--cut\r\nno header\r\n\r\n")
