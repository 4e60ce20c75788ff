"""The manual's commands and examples run, offline and from the samples alone, and its links lead somewhere."""

import os
import re
import shlex
import shutil

import pytest
from manual import FENCED, NOTEBOOKS, PAGES, ROOT, blocks

import puzzle

#: These pages run flows. Pages that stand together are read in that order, and share their files.
WITH_FLOWS = (("tutorial", "events"), ("replay",))
WITHOUT_FLOWS = [
    page.stem
    for page in PAGES
    if any(language in ("sh", "python") for language, _ in blocks(page))
    and not any(page.stem in names for names in WITH_FLOWS)
]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """The results of the tutorial's first search, which other pages use."""
    folder = tmp_path_factory.mktemp("found")
    puzzle.write_result(puzzle.detect(ROOT / "tle_samples/explosion.tle"), folder)
    return folder


@pytest.fixture
def run_page(run, tmp_path, monkeypatch):
    """Commands run in this process. A block of text must be part of what the block before it printed."""
    shutil.copytree(ROOT / "tle_samples", tmp_path / "tle_samples")
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith(("SPACETRACK_", "PUZZLE_"))]:
        monkeypatch.delenv(name)

    def run_line(line):
        program, *words = shlex.split(line)
        assert program == "puzzle"
        done = run(*words)
        assert done.code == 0, f"{line}\n{done.out}\n{done.err}"
        return done.out

    def run_page(name):
        page = next(page for page in PAGES if page.stem == name)
        variables = {"__name__": "__main__"}
        printed = ""
        for language, code in blocks(page):
            if language == "python":
                exec(compile(code, f"a block of {page.name}", "exec"), variables)
            elif language == "sh":
                printed = "".join(map(run_line, code.splitlines()))
            elif language == "text":
                assert set(code.splitlines()) - {"..."} <= set(printed.splitlines()), printed

    return run_page


@pytest.mark.parametrize("name", WITHOUT_FLOWS)
def test_the_blocks_of_a_page_run_in_order(name, run_page, found, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    shutil.copytree(found, "found")
    run_page(name)


@pytest.mark.parametrize("names", WITH_FLOWS, ids="+".join)
def test_the_blocks_of_pages_with_flows_run_in_order(names, run_page, prefect_server):
    for name in names:
        run_page(name)


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    assert not broken
