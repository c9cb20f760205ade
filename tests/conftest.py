"""Lets test files run side by side, makes skips visible to CTest, and lets CI forbid them."""

import os
import re
import tempfile

import pytest

ALL_SKIPPED = 77


@pytest.fixture(scope="session", autouse=True)
def private_mpi_folder():
    """Open MPI fails to start if another mpirun makes or removes its folder at that moment."""
    with tempfile.TemporaryDirectory(prefix="rfd-mpi-", ignore_cleanup_errors=True) as folder:
        os.chmod(folder, 0o1777)  # as /tmp, for tests that change user
        os.environ.update(OMPI_MCA_orte_tmpdir_base=folder)
        yield


def pytest_sessionfinish(session, exitstatus):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    skipped = reporter.stats.get("skipped", [])
    if not skipped or exitstatus not in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        return
    # A pattern for the names of tests, or reasons, that must not be skipped.
    forbidden = os.environ.get("RFD_FORBIDDEN_SKIPS")
    reasons = [f"{report.nodeid}: {report.longrepr[2]}" for report in skipped]
    if forbidden and any(re.search(forbidden, reason, re.IGNORECASE) for reason in reasons):
        reporter.write_line(f"\nRFD_FORBIDDEN_SKIPS={forbidden} makes a skip below a failure")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
    elif not reporter.stats.get("passed"):
        session.exitstatus = ALL_SKIPPED
