import json
import subprocess
import sys
from pathlib import Path

OFFLINE_CASES = {
    "alpha5-encoding-vectors",
    "alpha5-tle-derived",
    "kvn-syntax-variants",
    "tle-writer-alpha5",
    "corrupt-input",
}


def test_the_five_offline_cases_pass(tmp_path):
    report = tmp_path / "report.json"
    command = [sys.executable, "-m", "gpconf", "run", "--adapter", "gpconf_adapter:Adapter", "--json", report]
    command += [word for case in sorted(OFFLINE_CASES) for word in ("--case", case)]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    results = json.loads(report.read_text())["results"]
    assert {result["case"] for result in results if result["status"] in {"pass", "pass-tolerance"}} == OFFLINE_CASES
