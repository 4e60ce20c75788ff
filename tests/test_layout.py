"""Conventions of the source that no linter knows."""

import re
from collections import Counter

from manual import ROOT


def test_only_a_command_and_its_flow_share_a_file_name():
    names = Counter(path.name for folder in ("puzzle", "flows") for path in (ROOT / folder).rglob("[!_]*.py"))
    commands, flows = ({path.name for path in (ROOT / each).glob("*.py")} for each in ("puzzle/cli", "flows"))
    assert {name for name, count in names.items() if count > 1} <= commands & flows


def test_each_value_of_the_statistical_model_says_where_it_comes_from():
    source = (ROOT / "puzzle/detection/priors.py").read_text("utf-8")
    comments = re.findall(r"^((?:#:.*\n)*)[A-Z_0-9, ]+ = ", source, re.MULTILINE)
    assert len(comments) > 50
    assert [each for each in comments if not each.startswith(("#: Derived", "#: Fitted to", "#: Assumed"))] == []


def test_the_paths_that_the_manual_names_exist():
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    paths = re.findall(r"`(?:pytest )?((?:puzzle|flows|tests|benchmarks)/[\w/.-]+)", pages)
    assert paths
    assert [path for path in paths if path != "puzzle/prefect" and not (ROOT / path).exists()] == []
