"""What the tests of an installed rfd share."""

import os
import shutil
import subprocess
from pathlib import Path

from harness import BUILD, launcher

CONSUMER = Path(__file__).with_name("consumer.c")


def call(*words, status=0, **options):
    """Runs a command that cannot count on LD_LIBRARY_PATH, and returns its output."""
    environment = os.environ | options.pop("env", {})
    environment.pop("LD_LIBRARY_PATH", None)
    done = subprocess.run(
        [str(word) for word in words],
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
        **options,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout if status == 0 else done.stderr


def install(folder):
    """Installs the build and then moves it, as to another home folder."""
    call("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "prefix")


def build(source, folder, *options):
    generator = ["-GNinja"] if shutil.which("ninja") else []
    call("cmake", "-S", source, "-B", folder, *generator, *options)
    call("cmake", "--build", folder, "--parallel", 2)


def assert_consumer_works(program):
    assert abs(float(call(*launcher(2), program)) - 4) < 1e-6  # (|(1, 2, 2)| - 1)^2
