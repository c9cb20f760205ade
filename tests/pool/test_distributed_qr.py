"""ScaLAPACK's Q against LAPACK's, on real ranks."""

import subprocess

import pytest

from harness import BUILD, launcher

# Around the edges of blocks, and with more ranks than columns or rows.
SIZES = [(1, 1), (3, 2), (200, 1), (48, 48), (49, 49), (97, 96), (230, 50), (150, 150), (5, 0)]


@pytest.mark.parametrize("ranks", [1, 2, 3, 4, 6])
def test_q_is_lapacks_with_a_positive_diagonal(ranks):
    sizes = [str(length) for size in [(2, 3), *SIZES] for length in size]
    done = subprocess.run(
        [*launcher(ranks), BUILD / "bin" / "tool_distributed_qr", *sizes],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        check=True,
    )
    too_wide, *lines = done.stdout.splitlines()
    assert too_wide == "refused"
    assert [float(line) for line in lines] == pytest.approx([0] * len(SIZES), abs=1e-12)
