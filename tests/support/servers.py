"""A webhook, and geomon itself as a process."""

import json
import os
import subprocess
import sys
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.build import eventually
from tests.support.needs import ROOT, free_port

GEOMON = [sys.executable, "-m", "geomon"]


class Webhook(ThreadingHTTPServer):
    """Keeps what it accepts. Set `up` to refuse, clear `answering` to hang."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.up, self.messages, self.calls = True, [], 0
        self.answering = threading.Event()
        self.answering.set()
        self.url = f"json://127.0.0.1:{self.server_port}/hook"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    @property
    def texts(self):
        return [f"{message['title']}\n{message['message']}" for message in self.messages]

    def __exit__(self, *error):
        self.answering.set()
        self.shutdown()
        super().__exit__(*error)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.calls += 1
        self.server.answering.wait(120)
        if up := self.server.up:
            self.server.messages.append(json.loads(body))
        self.send_response(200 if up else 503)
        self.end_headers()

    def log_message(self, *_args):
        pass


def environment(db=None, **more):
    return os.environ | {"PYTHONPATH": str(ROOT)} | ({"GEOMON_DB": str(db)} if db else {}) | more


def geomon(db, *arguments, stdin=None, **env):
    """Run the command to its end."""
    command = [*GEOMON, *map(str, arguments)]
    return subprocess.run(
        command, env=environment(db, **env), input=stdin, capture_output=True, encoding="utf-8", timeout=300
    )


@contextmanager
def started(db, *arguments, stdout=None, **env):
    """Run the command in the background."""
    process = subprocess.Popen([*GEOMON, *map(str, arguments)], env=environment(db, **env), stdout=stdout)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def serving(db, command="serve", *, stdout=None, **env):
    """Yields the server's address once it answers."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"

    def answers():
        assert process.poll() is None, "the server stopped"
        try:
            return urllib.request.urlopen(f"{url}/healthz", timeout=10)
        except urllib.error.HTTPError as error:
            return error
        except OSError:
            return None

    with started(db, command, "--port", port, stdout=stdout, **env) as process:
        eventually(answers, 240).close()
        yield url
