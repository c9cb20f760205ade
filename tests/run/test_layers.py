"""Includes follow the table in docs/architecture.md."""

import re

from harness import ROOT

LIBRARIES = {"mpi.h": {"objective", "problems", "pool", "run", "fortran"}, "hdf5.h": {"store"}}


def allowed_layers():
    page = (ROOT / "docs" / "architecture.md").read_text()
    rows = dict(re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", page, re.MULTILINE))
    return {
        layer: set(rows) if "all" in uses else {layer, *re.findall(r"`(\w+)`", uses)}
        for layer, uses in rows.items()
    }


def test_no_include_crosses_the_layers():
    allowed = allowed_layers()
    sources = list((ROOT / "src").rglob("*.[ch]"))
    assert len(sources) > len(allowed) > 5
    for source in sources:
        layer, text = source.relative_to(ROOT / "src").parts[0], source.read_text()
        assert set(re.findall(r'#include "(\w+)/', text)) <= allowed.get(layer, set()), source
        for header, users in LIBRARIES.items():
            assert layer in users or f"<{header}>" not in text, source


def test_the_command_sees_only_public_headers():
    for source in (ROOT / "apps" / "rfd").glob("*.[ch]"):
        assert not re.search(r'#include ".*/', source.read_text()), source
