"""Local stand-ins for a mail server, Telegram and Twilio, each as strict as the service's own documentation says."""

import email
import email.policy
import html
import json
import re
import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.needs import free_port


class Mailbox(list):
    """The letters that arrived, each with its envelope's addresses as `to`. Those in `unknown` are refused."""

    unknown = ()

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        self[-1].to = envelope.rcpt_tos
        return "250 OK"


def certificates(folder):
    """Writes ca.pem, and server.pem with the key and certificate of 127.0.0.1."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")


@contextmanager
def mail_server(folder=None, password=None):
    """With a `folder` for its certificates, it takes nothing without STARTTLS and the password."""
    box, secured = Mailbox(), {}
    if folder:
        certificates(folder)
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(folder / "server.pem")
        secured = {"tls_context": context, "require_starttls": True, "auth_required": True}
        secured["authenticator"] = lambda *given: AuthResult(
            success=given[-1].password == password.encode(), handled=False
        )
    server = Controller(box, hostname="127.0.0.1", port=free_port(), ready_timeout=60, **secured)
    server.start()
    box.port = server.port
    box.url = f"mailto://127.0.0.1:{server.port}?from=geomon@example.org&to=supervisor@example.org"
    try:
        yield box
    finally:
        server.stop()


class StandIn(ThreadingHTTPServer):
    """Keeps (target, text) in `taken`. `answers` are given first, one to a request, as (status, headers, JSON)."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.taken, self.answers, self.requests, self.unknown = [], [], [], ()
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def read(self, body):
        """The target, the text, and the most characters that the service takes."""
        return None, json.loads(body)["message"], 10**6

    def __exit__(self, *error):
        self.shutdown()
        super().__exit__(*error)


class Telegram(StandIn):
    """Bot API, sendMessage: 1 to 4,096 characters once the markup is parsed, and only some tags."""

    def read(self, body):
        sent = json.loads(body)
        text = re.sub(r"</?(b|i|u|s|a|code|pre)( [^>]*)?>", "", sent["text"])
        sound = "<" not in text and not re.search(r"&(?!(lt|gt|amp|quot|#x?\w+);)", text)
        return sent["chat_id"], html.unescape(text), 4096 if sound else 0


class Twilio(StandIn):
    """Messages: a Body of up to 1,600 characters."""

    def read(self, body):
        sent = dict(parse_qsl(body.decode()))
        return sent["To"], sent["Body"], 1600


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        server.requests.append((self.path, self.headers))
        target, text, longest = server.read(self.rfile.read(int(self.headers["Content-Length"])))
        if server.answers:
            self._answer(*server.answers.pop(0))
        elif target in server.unknown or not 0 < len(text) <= longest:
            self._answer(400, {}, {"ok": False})
        else:
            server.taken.append((target, text))
            self._answer(200, {}, {"ok": True})

    def do_GET(self):
        self._answer(200, {}, {})

    def _answer(self, status, headers, document):
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *_args):
        pass
