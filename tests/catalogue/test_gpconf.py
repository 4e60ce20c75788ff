import json
import runpy
import sys

import pytest

OFFLINE_CASES = {
    "alpha5-encoding-vectors",
    "alpha5-tle-derived",
    "kvn-syntax-variants",
    "tle-writer-alpha5",
    "corrupt-input",
}


def test_the_five_offline_cases_pass(tmp_path, monkeypatch):
    report = tmp_path / "report.json"
    command = ["gpconf", "run", "--adapter", "gpconf_adapter:Adapter", "--json", str(report)]
    command += [word for case in sorted(OFFLINE_CASES) for word in ("--case", case)]
    monkeypatch.setattr(sys, "argv", command)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        runpy.run_module("gpconf", run_name="__main__")
    assert stop.value.code == 0
    results = json.loads(report.read_text())["results"]
    assert {result["case"] for result in results if result["status"] in {"pass", "pass-tolerance"}} == OFFLINE_CASES
