import json
import os
import re
import signal
import subprocess
import sys
import threading

import pytest


def test_a_scheduled_run_fires_on_a_server_that_the_command_starts(archive, webhook, tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    environment |= {"PREFECT_HOME": str(tmp_path / "prefect"), "PREFECT_SERVER_UI_ENABLED": "false"}
    (tmp_path / "day.csv").write_bytes((archive / "day-1.csv").read_bytes())
    words = ["serve", "--workspace", "w", "--source", "day.csv", "--cron", "* * * * *", "--port", "0"]
    words += ["--set", "search.min_fragments=5"]
    options = {
        "env": environment,
        "cwd": tmp_path,
        "text": True,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
    }
    with subprocess.Popen([sys.executable, "-m", "puzzle", *words], **options) as process:
        watchdog = threading.Timer(400, process.kill)
        watchdog.start()
        try:
            lines = []
            for line in process.stdout:
                lines.append(line)
                if line.startswith(("Report:", "puzzle:")):
                    break
            process.send_signal(signal.SIGTERM)
            lines.append(process.stdout.read())
        finally:
            watchdog.cancel()
    output = "".join(lines)
    assert re.search(r"Prefect server: http://127\.0\.0\.1:\d+", output)
    assert "New event" in output
    assert (process.returncode, "Traceback" in output) == (0, False), output
    assert [message["type"] for message in webhook.messages] == ["new"]
    assert json.loads((tmp_path / "w/report/events.json").read_text())["settings"]["search"]["min_fragments"] == 5


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--source", "celestrak", "--cron", "daily"], "not a cron expression"),
        (["--source", "missing"], "no such file"),
        (["--source", "spacetrack"], "needs an account"),
    ],
)
def test_what_is_wrong_is_said_before_the_first_run(run, prefect_server, tmp_path, words, cause):
    done = run("serve", "--workspace", tmp_path, "--port", 0, *words)
    assert done.code == 2
    assert cause in done.err


def test_a_deployment_of_the_first_release_still_finds_its_flow_and_its_parameter(prefect_server):
    from prefect.flows import load_flow_from_entrypoint

    flow = load_flow_from_entrypoint("puzzle.flows.serve.scheduled_daily")
    assert (flow.name, flow.parameters.required) == ("puzzle-daily", ["job"])
