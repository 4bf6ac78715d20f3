"""`serve`, `worker` and `demo`."""

import logging
import os
import signal
import socket
import threading
from typing import Annotated

import typer

from geomon.cli import shell
from geomon.common.errors import Refusal
from geomon.common.i18n import _

Port = Annotated[int, typer.Option(min=1, max=65535, help="The port for pages and API.")]
DEFAULT_PORT = 8501
STOP_PATIENCE_S = 30


def register(app: typer.Typer) -> None:
    app.command()(demo)
    app.command()(serve)
    app.command()(worker)


def demo(port: Port = DEFAULT_PORT) -> None:
    """Load a made-up example site into a database of its own, and serve it."""
    from geomon import demo as example

    _require_free("127.0.0.1", port)
    shell.say(_("Loading the example site…"))
    shell.choose_database(str(example.fresh_database(port)))
    example.load(shell.workspace())
    shell.say(_("To raise an alarm, upload {file}", file=example.NEXT_SURVEY))
    os.environ["GEOMON_DEMO"] = "1"
    serve(port=port)


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on; 0.0.0.0 for all.")] = "127.0.0.1",
    port: Port = DEFAULT_PORT,
) -> None:
    """Run the pages, the API and the jobs in one process."""
    import uvicorn

    from geomon.common.environment import base_path
    from geomon.monitor.access import sessions
    from geomon.monitor.messages import links

    sessions.session_ms()  # a bad setting is refused now, not at the first sign-in
    path = base_path()
    _require_free(host, port)
    ws = shell.workspace()
    name = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    url = f"http://{name}:{port}{path}"
    with ws.db.write() as tx:
        links.remember_served(tx, url)
    os.environ["GEOMON_DB"] = ws.db.target
    _log_to_terminal()
    print(_("geomon is at {url}. Stop it with Ctrl+C.", url=url), flush=True)
    if os.environ.get("GEOMON_DEMO") != "1" and (secret := sessions.invite_first_admin(ws.db)):
        link = f"{os.environ.get('GEOMON_URL', url).rstrip('/')}/login?setup={secret}"
        print(_("To become its first admin, open this link. It works once, within a day:"), link, sep="\n", flush=True)
    # By name, so that this layer never imports the web app.
    uvicorn.run(
        "geomon.dashboards.app:create",
        factory=True,
        host=host,
        port=port,
        log_level="warning",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=STOP_PATIENCE_S,
    )


def worker() -> None:
    """Run the jobs alone: checks, deliveries, sources, backups."""
    from geomon.monitor.jobs.schedule import running

    stop = threading.Event()
    # Windows sends no SIGTERM. Ctrl+Break and service wrappers send SIGBREAK.
    for number in (signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)):
        signal.signal(number, lambda *_args: stop.set())
    _log_to_terminal()
    with running(shell.workspace()):
        print(_("The worker is running. Stop it with Ctrl+C."), flush=True)
        # On Windows a wait with no timeout is deaf to Ctrl+C.
        while not stop.wait(1):
            pass


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        text = _(
            "Cannot listen on {host}:{port}: {cause}. Try another --port.", host=host, port=port, cause=error.strerror
        )
        raise Refusal(text) from None


def _log_to_terminal() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logging.getLogger("geomon").addHandler(handler)
    logging.getLogger("geomon").setLevel(logging.INFO)
