"""Whatever points into the documentation, or from it into the repository, must arrive."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [
    ROOT / "app.py",
    *(path for folder in ("evsp_core", "pages", "benchmarks", "docs") for path in (ROOT / folder).rglob("*")),
]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def resolves(link, page):
    name, _, anchor = link.partition("#")
    path = page.parent / name if name else page
    return path.exists() and (not anchor or anchor in anchors(path))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_of_a_page_resolves(page):
    assert [link for link in links(page) if not resolves(link, page)] == []


def test_a_wrong_page_or_anchor_is_noticed():
    assert resolves("docs/model.md#todays-blocks", PAGES[0])
    assert not resolves("docs/model.md#yesterdays-blocks", PAGES[0])
    assert not resolves("docs/modle.md", PAGES[0])


def test_every_page_that_the_code_names_exists():
    texts = [path.read_text(encoding="utf-8") for path in SOURCES if path.suffix in {".py", ".js", ".html"}]
    named = {link for text in texts for link in re.findall(r"\bdocs/[\w-]+\.md(?:#[\w-]+)?", text)}
    assert "docs/model.md" in named
    assert [link for link in named if not resolves(link, PAGES[0])] == []


def test_the_readme_lists_every_page():
    assert {ROOT / link for link in links(PAGES[0])} >= set(PAGES[1:])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_source_file_that_a_page_names_exists(page):
    files = [path.as_posix() for path in (*SOURCES, *(ROOT / "tests").rglob("*.py"))]
    named = set(re.findall(r"`([\w/]+\.(?:py|js))`", prose(page))) - {"check_plan.py"}  # that one is in ../shared
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []
