"""The set-up scripts against stand-ins for apt and sudo, and how skipped tests are reported."""

import shutil
import sys

import pytest
from installation import call

from harness import ROOT

INSTALL_PACKAGES = ROOT / "scripts" / "install-packages"


@pytest.fixture
def machine(tmp_path):
    """A PATH on which libyaml-dev alone is missing, and where nothing real can install it."""
    for tool in ["bash", "cat", "env"]:
        (tmp_path / tool).symlink_to(shutil.which(tool))
    stand_in(tmp_path / "dpkg-query", '[ "$4" != libyaml-dev ] && echo installed')
    return tmp_path


def stand_in(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


def install_packages(machine, group, user=0, status=0):
    stand_in(machine / "id", f"echo {user}")
    return call(INSTALL_PACKAGES, group, env={"PATH": str(machine)}, cwd=machine, status=status)


@pytest.mark.parametrize("user", [0, 1000])
def test_only_what_is_missing_is_installed(machine, user):
    stand_in(machine / "apt-get", 'echo "$*" >>calls')
    stand_in(machine / "sudo", 'echo >sudoed; [ "$1" = -n ] || "$@"')
    install_packages(machine, "product", user)
    update, install = (machine / "calls").read_text().splitlines()
    assert update.endswith("update")
    assert install.endswith("install -y --no-install-recommends libyaml-dev")
    assert (machine / "sudoed").exists() == (user != 0)


def test_a_complete_machine_needs_neither_apt_nor_root(machine):
    assert install_packages(machine, "tests", user=1000) == ""


@pytest.mark.parametrize(
    ("apt", "user", "reason"),
    [(None, 0, "no apt-get"), ("true", 1000, "root or sudo"), ("false", 0, "apt-get failed")],
)
def test_what_cannot_be_installed_is_named(machine, apt, user, reason):
    if apt:
        stand_in(machine / "apt-get", apt)
    message = install_packages(machine, "product", user, status=1)
    assert reason in message
    assert "sudo apt-get install libyaml-dev\n" in message


SKIPS = "def test_a(): pytest.skip('needs Slurm')\n"
PASSES = "def test_b(): pass\n"


@pytest.mark.parametrize(
    ("body", "forbidden", "status"),
    [
        (SKIPS, "chromium", 77),
        ("pytest.skip('no compiler', allow_module_level=True)", "", 77),
        (SKIPS + PASSES, "", 0),
        (SKIPS + PASSES, "chromium|slurm", 1),
    ],
)
def test_skips_show_in_the_exit_status(tmp_path, body, forbidden, status):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text(f"import pytest\n{body}")
    environment = {"RFD_FORBIDDEN_SKIPS": forbidden, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    call(sys.executable, "-m", "pytest", cwd=tmp_path, env=environment, status=status)
