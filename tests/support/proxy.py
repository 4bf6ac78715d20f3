"""nginx before geomon, set up as the manual says."""

import re
import socket
import subprocess
from contextlib import contextmanager, suppress

import trustme

from tests.support import needs
from tests.support.build import eventually
from tests.support.servers import serving

_TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def behind_nginx(db, folder, path="", **options):
    """Yields the public address. Only the ports, the certificate and the location differ from the manual's text."""
    nginx, port = needs.program("nginx", "/usr/sbin/nginx"), needs.free_port()
    certificate = trustme.CA().issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / "fullchain.pem")
    certificate.private_key_pem.write_to_path(folder / "privkey.pem")
    manual = (needs.ROOT / "docs/guides/running-a-server.md").read_text("utf-8")
    text, url = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1], f"https://127.0.0.1:{port}{path}"
    with serving(db, GEOMON_URL=url, **options) as direct:
        for old, new in {
            "127.0.0.1:8501": direct.removeprefix("http://"),
            "listen 80;": f"listen 127.0.0.1:{needs.free_port()};",
            "listen 443": f"listen 127.0.0.1:{port}",
            "/etc/ssl/geomon": str(folder),
            "location / ": f"location {path}/ ",
        }.items():
            assert old in text
            text = text.replace(old, new)
        own = "".join(f"{name}_temp_path {folder / name};" for name in _TEMPORARY)
        start = f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}"
        (folder / "nginx.conf").write_text(f"{start} http {{ access_log off; {own}\n{text} }}")
        with subprocess.Popen([nginx, "-e", "stderr", "-c", folder / "nginx.conf"]) as process:

            def listens():
                assert process.poll() is None, "nginx stopped"
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    return True

            try:
                eventually(listens)
                yield url
            finally:
                process.terminate()
