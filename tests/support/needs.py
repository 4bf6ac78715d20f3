"""Things that a machine may lack. Elsewhere their tests skip visibly; in CI a skip fails."""

import os
import shutil
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = Path(os.environ.get("GEOMON_TEST_SHARED", ROOT.parent / "shared"))
POSTGRES = os.environ.get("GEOMON_TEST_POSTGRES", "postgresql://127.0.0.1:5432/postgres")


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}")


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or missing(names[0])


def shared(relative):
    """A public sample or a norm's text. They are no part of the project, so their absence never fails."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs {relative} from the folder of public samples and norms")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]
