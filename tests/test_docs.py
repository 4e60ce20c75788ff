"""The manual's commands and examples run, offline and from the samples alone, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sysconfig

import pytest
from manual import FENCED, PAGES, ROOT, blocks

RUNNABLE = [page for page in PAGES if any(language in ("sh", "python") for language, _ in blocks(page))]
WITH_FLOWS = ("events", "replay")


@pytest.fixture
def run_page(run, tmp_path, monkeypatch):
    """The tutorial runs as a newcomer types it. Elsewhere a plain command runs in this process, to save its start."""
    folder = tmp_path / "empty"
    shutil.copytree(ROOT / "tle_samples", folder / "tle_samples")
    monkeypatch.chdir(folder)
    for name in [name for name in os.environ if name.startswith(("SPACETRACK_", "PUZZLE_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)

    def run_page(page):
        names = {"__name__": "__main__"}
        printed = ""
        for language, code in blocks(page):
            if language == "python":
                exec(compile(code, f"a block of {page.name}", "exec"), names)
            elif language == "sh" and page.stem != "tutorial" and re.fullmatch(r"(puzzle [^|<>\n]*\n)+", code):
                for line in code.splitlines():
                    done = run(*shlex.split(line)[1:])
                    assert done.code == 0, f"{line}\n{done.out}\n{done.err}"
            elif language == "sh":
                command = ["bash", "-e", "-c", code]
                done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=900)
                assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
                printed = done.stdout
            elif language == "text" and page.stem == "tutorial":
                assert set(code.splitlines()) - {"..."} <= set(printed.splitlines()), printed

    return run_page


@pytest.mark.parametrize("page", [page for page in RUNNABLE if page.stem not in WITH_FLOWS], ids=lambda page: page.stem)
def test_the_blocks_of_a_page_run_in_order(page, run_page, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    run_page(page)


@pytest.mark.parametrize("name", WITH_FLOWS)
def test_the_blocks_of_a_page_about_flows_run_in_order(name, run_page, prefect_server):
    run_page(ROOT / "docs" / f"{name}.md")


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    assert not broken
