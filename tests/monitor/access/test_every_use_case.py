"""Every public function that takes a workspace is found here by itself, and must refuse a stranger."""

import importlib
import inspect
import pkgutil
from unittest.mock import MagicMock

import pytest

from geomon import monitor
from geomon.common.errors import Forbidden
from geomon.ingest import File
from geomon.monitor.jobs.check import check_sites
from geomon.monitor.sites.versions import list_sites
from geomon.monitor.workspace import Actor, Role, Workspace
from tests.support import build
from tests.support.databases import contents

# They do the server's own work, or tell each caller only what is theirs.
FOR_ANYONE = {"list_sites", "job_health", "deliver", "keep_listening", "administered"}
SKIPPED = ("geomon.monitor.jobs.schedule", "geomon.monitor.jobs.alarms", "geomon.monitor.jobs.sources")


def use_cases():
    for found in pkgutil.walk_packages(monitor.__path__, "geomon.monitor."):
        module = None if found.name.startswith(SKIPPED) else importlib.import_module(found.name)
        for name, function in inspect.getmembers(module, inspect.isfunction):
            kinds = [str(parameter.annotation) for parameter in inspect.signature(function).parameters.values()]
            inside_a_transaction = any("Tx" in kind for kind in kinds)
            public = function.__module__ == found.name and not name.startswith("_") and name not in FOR_ANYONE
            if public and any(Workspace.__name__ in kind for kind in kinds[:1]) and not inside_a_transaction:
                yield function


def plausible(parameter):
    if parameter.name in ("site", "key"):
        return "s"
    known = {str: "s", int: 1, float: 1.0, bool: True, File: File("site.toml", build.school().encode())}
    return known.get(parameter.annotation) or MagicMock()


@pytest.mark.parametrize("roles", [{}, {"other": Role.SUPERVISOR}], ids=["no role", "another site's"])
def test_every_use_case_refuses_a_stranger(ws, roles):
    build.apply(ws, build.school())
    build.load(ws, build.survey((9, 0), (2, 40)))
    check_sites(ws)
    stranger, before, found, lax = ws.acting_as(Actor("stranger", roles)), contents(ws), list(use_cases()), []
    for function in found:
        required = [p for p in list(inspect.signature(function).parameters.values())[1:] if p.default is p.empty]
        given = {p.name: plausible(p) for p in required if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
        try:
            answer = inspect.unwrap(function)(stranger, **given)  # a context manager is its generator
            if inspect.isgenerator(answer):
                next(answer)
            lax.append(f"{function.__module__}.{function.__name__} answered")
        except Forbidden:
            pass
        except Exception as error:
            lax.append(f"{function.__module__}.{function.__name__} got as far as {error!r}")
    assert {"status", "import_files", "acknowledge", "back_up"} <= {function.__name__ for function in found}
    assert lax == []
    assert contents(ws) == before
    assert list_sites(stranger) == []
