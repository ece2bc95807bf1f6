"""With PLANTLINK_REQUIRE_ALL=1, a test that skips for want of a tool fails instead."""

import gc
import os

import pytest

from plantlink.cli.garbage_collection import start_lightly

start_lightly()


def pytest_collection_finish():
    gc.freeze()  # all that is imported stays, and to search it would hold up a test each time


def _refuse_skip(report):
    if report.skipped and os.environ.get("PLANTLINK_REQUIRE_ALL") == "1":
        report.outcome = "failed"
        report.longrepr = f"PLANTLINK_REQUIRE_ALL is set: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))
