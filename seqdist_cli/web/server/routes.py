"""The page, and the requests that its script makes."""

from collections.abc import AsyncIterator
from pathlib import Path
from tempfile import TemporaryFile

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.version import __version__
from seqdist_cli.web.server.jobs import Jobs, PageJob
from seqdist_cli.web.server.orders import DEFAULT_DISTANCE, WORD_SETS, read_order
from seqdist_cli.web.server.uploads import FORM_BYTES, MOST_FILES, Upload
from seqdist_cli.workflows.methods.table import METHODS

_FOLDER = Path(__file__).parent
_REPORT_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; frame-ancestors 'self'"
)


class Site:
    """A refusal is an `HTTPException`, whose text the page shows."""

    def __init__(self, jobs: Jobs, max_upload: int) -> None:
        self._jobs, self._max_upload = jobs, max_upload
        self._limit = f"{max_upload / 1e6:,.10g} MB"
        self._too_large = (
            f"The files are larger than {self._limit} together. Compress them with gzip, "
            "or start the server with a higher --max-upload."
        )
        self._templates = Environment(
            loader=FileSystemLoader(_FOLDER), autoescape=True, undefined=StrictUndefined
        )

    def application(self, prefix: str) -> Starlette:
        routes = [
            Route("/", self._page),
            Route("/jobs", self._submit, methods=["POST"]),
            Route("/jobs/{key}", self._describe),
            Route("/jobs/{key}/cancel", self._cancel, methods=["POST"]),
            Route("/jobs/{key}/report", self._report),
            Mount("/static", StaticFiles(directory=_FOLDER / "static")),
        ]
        return Starlette(routes=[Mount(prefix, routes=routes)])

    def _page(self, _: Request) -> Response:
        page = self._templates.get_template("page.html").render(
            version=__version__,
            distances={DEFAULT_DISTANCE: METHODS[DEFAULT_DISTANCE]} | METHODS,
            builders=TREE_BUILDERS,
            word_sets=WORD_SETS,
            limit=self._limit,
            max_upload=self._max_upload,
            too_large=self._too_large,
            most_files=MOST_FILES,
        )
        return HTMLResponse(page)

    async def _submit(self, request: Request) -> Response:
        self._check_size(int(request.headers.get("content-length", 0)) - FORM_BYTES)
        try:
            job = self._jobs.reserve()
            try:
                await self._receive(request, job)
            except BaseException:
                self._jobs.withdraw(job)
                raise
        except ClientDisconnect:
            raise HTTPException(400, "The upload was broken off.") from None
        except OSError as error:
            raise HTTPException(507, f"The files cannot be stored: {error.strerror}.") from error
        return JSONResponse(self._jobs.describe(job), 201)

    async def _receive(self, request: Request, job: PageJob) -> None:
        with TemporaryFile() as spool:
            upload = Upload(spool)
            await upload.receive(request.headers.get("content-type"), self._bounded(request))
            self._check_size(sum(file.size for file in upload.files))
            form = upload.form()
            # Names come as fields of their own, since browsers alter quotes in a part's header.
            names = [str(name) for name in form.getlist("name")]
            if len(names) != len(upload.files):
                raise HTTPException(400, "Each file needs one name.")
            contents = map(upload.content, upload.files)
            await run_in_threadpool(self._jobs.submit, job, read_order(form, names), contents)

    async def _bounded(self, request: Request) -> AsyncIterator[bytes]:
        """The request's body, refused as soon as too much has come, whatever length it states."""
        size = 0
        async for chunk in request.stream():
            size += len(chunk)
            self._check_size(size - FORM_BYTES)
            yield chunk

    def _check_size(self, size: int) -> None:
        if size > self._max_upload:
            raise HTTPException(413, self._too_large)

    def _describe(self, request: Request) -> Response:
        return JSONResponse(self._jobs.describe(self._jobs.find(request.path_params["key"])))

    def _cancel(self, request: Request) -> Response:
        self._jobs.cancel(job := self._jobs.find(request.path_params["key"]))
        return JSONResponse(self._jobs.describe(job))

    def _report(self, request: Request) -> Response:
        job = self._jobs.find(request.path_params["key"])
        if job.state != "done":
            raise HTTPException(404, "That job has no report.")
        return HTMLResponse(job.report, headers={"Content-Security-Policy": _REPORT_POLICY})
