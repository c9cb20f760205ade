"""The comparison benchmark: its arithmetic, its peers, and a quick run of all of it."""

import math
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from experiments import markdown, paper_set, peers, product, reference, scores
from experiments.instance import Costs, Trace
from harness import BUILD, ROOT

RECORDED = reference.Reference(reference.PAPER_SET)
INSTANCES = {instance.name: instance for instance in paper_set.instances()}
SMALL = ["svd-3-3-2", "dictionary-3-5-2", "sync-4-2"]


def test_a_trace_counts_every_evaluation_but_passes_only_on_solutions() -> None:
    trace = Trace.of(np.array([5, 6, np.nan, 3, 4, 1]), np.arange(6) / 2)
    assert [trace.cost(level) for level in (5, 4, 3, 2, 0)] == [1, 4, 4, 6, math.inf]
    assert trace.cost(3, "seconds") == 1.5


def test_scores_leave_out_what_is_unsolved_or_not_run() -> None:
    a: Costs = {"p": 10, "q": 80, "r": 7, "s": 3}
    b: Costs = {"p": 20, "q": 10, "r": math.inf}
    assert (scores.solved(a), scores.solved(b)) == (4, 2)
    assert scores.ratio(a, b) == pytest.approx(2)
    assert scores.performance_ratios({"a": a, "b": b}) == {"a": [1, 1, 1, 8], "b": [1, 2]}


def test_only_the_text_between_markers_is_replaced() -> None:
    page = "a\n<!-- x -->\nold\n<!-- end -->\nb\n<!-- y -->\nkept\n<!-- end -->\n"
    assert markdown.replace_tables(page, {"x": "new"}) == page.replace("old", "\nnew\n")
    with pytest.raises(ValueError, match="'z'"):
        markdown.replace_tables(page, {"z": "new"})


def test_the_peers_start_from_the_recorded_values() -> None:
    for name, instance in INSTANCES.items():
        assert instance.free_f(instance.free_start) == pytest.approx(RECORDED.goal(name).f0)


@pytest.mark.parametrize("peer", peers.PEERS)
@pytest.mark.parametrize("name", SMALL)
def test_a_peer_repeats_its_recorded_count(peer: str, name: str) -> None:
    level = RECORDED.goal(name).level(1e-3)
    count = peers.run(peer, INSTANCES[name], level).cost(level)
    assert count == pytest.approx(RECORDED.counts(peer, "1e-3")[name], rel=0.25)


def test_extrinsic_probes_are_paid_for_but_are_no_solutions() -> None:
    instance = INSTANCES["svd-3-3-2"]
    trace = product.solve(instance, {"solver.method": "ext-rfd", "stop.iterations": 1})
    assert trace.evaluations[1] > instance.d + 1


@pytest.mark.parametrize(("name", "flaw"), zip(SMALL, ["digits", "float32", "random"], strict=True))
def test_spoilt_runs_are_judged_on_the_true_values(name: str, flaw: str) -> None:
    trace = product.solve_spoilt(INSTANCES[name], {"stop.evaluations": 20}, flaw)
    assert trace.f[0] == pytest.approx(RECORDED.goal(name).f0, rel=1e-12)


def test_a_quick_run_rewrites_the_page_and_its_plots(tmp_path: Path) -> None:
    page = tmp_path / "comparison.md"
    page.write_text((ROOT / "docs" / "comparison.md").read_text())
    options = ["--quick", f"--docs={tmp_path}", f"--cache={tmp_path}"]
    printed = subprocess.check_output(
        [ROOT / "scripts" / "benchmark", "comparison", *options],
        env=os.environ | {"RFD_BUILD": str(BUILD)},
        text=True,
    )
    rows = [line for line in printed.splitlines() if line.startswith("|")]
    assert set(rows) <= set(page.read_text().splitlines())
    assert "| η = 1e-3 | 3 of 3;" in printed
    images = re.findall(r"images/[\w-]+\.svg", page.read_text())
    assert len(images) == 2
    for image in images:
        assert "BOBYQA" in ElementTree.parse(tmp_path / image).getroot().itertext()
