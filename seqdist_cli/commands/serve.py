"""`seqdist serve`"""

import sys
import threading
from importlib.util import find_spec

import click

from seqdist_cli.commands.options.common import command, debug_option, flag, option
from seqdist_cli.commands.options.values import SIZE
from seqdist_cli.errors import missing_extra

_EXTRA = {"starlette": "Starlette", "uvicorn": "uvicorn", "python_multipart": "python-multipart"}


@command("serve", "seqdist serve", "seqdist serve --port 0 --no-browser --max-upload 2G")
@option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8642,
    metavar="N",
    help="Listen on this port of 127.0.0.1; 0 picks a free one. The default is 8642.",
)
@flag("--no-browser", help="Only print the address. By default a browser opens it.")
@option(
    "--max-upload",
    type=SIZE,
    default="500M",
    help="Refuse a job whose files are larger together. The default is 500M.",
)
@debug_option
def serve(port: int, no_browser: bool, max_upload: int) -> None:
    """Open a page that builds a tree from your sequences, and shows its report and its command.

    The page is served to this computer alone, at an address with a secret token. Files are kept
    only while their job waits or runs. Ctrl-C stops the server.
    """
    for module, package in _EXTRA.items():
        if find_spec(module) is None:
            raise missing_extra("serve", package, "web")
    import webbrowser

    from seqdist_cli.web.server.running import run_server

    def announce(address: str) -> None:
        print(address, flush=True)
        print("Open that address in a browser. Ctrl-C stops the server.", file=sys.stderr)
        if not no_browser:
            # Opening may last as long as the browser does.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    run_server(port, max_upload, announce)
