"""Run by the Python that has the wheel installed: the demo must load and serve with no checkout in reach."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import geomon

assert Path(geomon.__file__).is_relative_to(sys.prefix), f"{geomon.__file__} is not the wheel's"
with socket.create_server(("127.0.0.1", 0)) as probe:
    port = probe.getsockname()[1]
command = str(Path(sys.executable).with_name("geomon"))
os.environ["XDG_DATA_HOME"] = str(Path.cwd())
server = subprocess.Popen([command, "demo", "--port", str(port)])
try:
    for _attempt in range(240):
        assert server.poll() is None, "the demo stopped"
        try:
            urllib.request.urlopen(f"http://127.0.0.1:{port}/healthz").close()
            break
        except OSError:
            time.sleep(0.5)
    else:
        sys.exit("the demo never answered")
    with geomon.connect(f"geomon/demo/{port}.db") as client:
        assert client.status("demo")["structures"]["school"]["level"] == "warning"
finally:
    server.terminate()
    server.wait()
print("The wheel works.")
