import re
from pathlib import Path

import pytest
from test_layering import LAYERS

from faultgrid import core

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/**/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_relative_links_and_images_resolve(page):
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)", prose(page))
    assert [link for link in links if not resolves(page, link)] == []


@each_page
def test_examples_import_only_the_public_api(page):
    imports = re.findall(r"from (faultgrid\S*) import (.*)", page.read_text(encoding="utf-8"))
    for module, names in imports:
        assert module == "faultgrid.core"
        assert set(names.split(", ")) <= set(core.__all__)


def test_the_architecture_page_lists_every_package_in_the_order_of_the_layers():
    tables = re.findall(r"(?m)(?:^\| `\w+` \|.*\n)+", prose(ROOT / "docs/architecture.md"))
    listed = [re.findall(r"(?m)^\| `(\w+)`", table) for table in tables]
    assert listed == [layers.split() for layers in LAYERS.values()]


def test_the_readme_quotes_the_ratios_of_the_accuracy_tables():
    readme = " ".join(prose(ROOT / "README.md").split())
    accuracy = prose(ROOT / "docs/accuracy.md").partition("## From hundreds")[2]
    for rows in ("Reek", "80 fault polygons", r"Blocks|\w+ tips?|\w+ crease"):
        ratios = [*map(float, re.findall(rf"(?m)^\| (?:{rows}).* ([\d.]+) \|$", accuracy))]
        assert f" {min(ratios):.0%} to {max(ratios):.0%}" in readme
