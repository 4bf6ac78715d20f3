from datetime import datetime

import pytest

from geomon.common.clock import to_ms
from geomon.monitor.jobs.schedule import all_jobs
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.reports.issue import fetch_report, list_reports
from geomon.monitor.reports.periodic import due_ms, queue_reports
from geomon.site.toml import parse
from tests.monitor.messages.conftest import mailbox  # noqa: F401
from tests.support.build import HEAD, apply, load, recipient, school, survey


def baku_ms(text):
    return to_ms(datetime.fromisoformat(text + "+04:00"))


@pytest.mark.parametrize(
    ("every", "now", "due"),
    [
        ("day", "2026-03-04T07:59", "2026-03-03T08:00"),
        ("week", "2026-03-04T12:00", "2026-03-02T08:00"),
        ("week", "2026-03-02T07:00", "2026-02-23T08:00"),
        ("month", "2026-03-31T23:00", "2026-03-01T08:00"),
    ],
)
def test_when_a_report_is_due(every, now, due):
    assert due_ms(parse(HEAD, "site.toml"), every, baku_ms(now)) == baku_ms(due)


def test_the_job_mails_the_issued_report_once_a_period(any_ws, mailbox, later):  # noqa: F811
    people = recipient(mailbox.url, 'name = "Client"\nlevel = "none"') + recipient("env:UNSET", 'level = "none"')
    apply(any_ws, school(extra=people + '[[report]]\nto = ["Client"]'))
    load(any_ws, survey((7, 0), (0, 33)))
    next(job for job in all_jobs() if job.name == "reports").run(any_ws)
    assert queue_reports(any_ws, "s") == 0
    assert deliver(any_ws).sent == 1
    (attachment,) = mailbox[0].iter_attachments()
    kept = fetch_report(any_ws, "s", 1)
    assert mailbox[0]["subject"] == "Interim monitoring report – Quay"
    assert "Beyond a limit: School 6." in mailbox[0].get_body().get_content()
    assert (attachment.get_filename(), attachment.get_content()) == (kept.about.file, kept.data)
    later(24 * 22)
    assert [queue_reports(any_ws, "s") for _pass in range(2)] == [1, 0]
    first, second = list_reports(any_ws, "s")
    assert second.since <= first.at
