"""Interruptions and kills. The limits on time are far above what is needed, and only turn a hang into a failure."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from models import OBSERVED, PRIOR, simulate

import nearlike

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")

LIMIT = 30

# It hangs in its 400th simulation, after starting a process that holds its pipes open, as multiprocessing does.
SCRIPT = """
import os, sys, time, nearlike
calls = 0
def simulate(rng, mu):
    global calls
    calls += 1
    if calls == 400:
        with open(f"/proc/self/task/{os.getpid()}/children") as file:
            command = file.read()
        fork = os.fork()
        if fork:
            print(command, fork, flush=True)
        else:
            os.close(1)
            os.close(2)
        time.sleep(600)
    time.sleep(0.001)
    return rng.normal(mu, 1)
nearlike.fit(simulate, {"mu": "normal(0, 1)"}, [1.0], max_simulations=600, out=sys.argv[1], version="1")
"""


def is_running(pid):
    try:
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


@pytest.mark.parametrize(
    "victim, number, last_words",
    [
        ("python", signal.SIGINT, "KeyboardInterrupt"),
        ("python", getattr(signal, "SIGKILL", None), ""),
        ("command", getattr(signal, "SIGKILL", None), "the command nearlike was killed by signal 9"),
    ],
)
def test_ending_one_process_ends_the_other_and_the_run_resumes(victim, number, last_words, tmp_path):
    # A shell's background job ignores SIGINT, and its children would too.
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + SCRIPT
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as python:
        command, fork = map(int, python.stdout.readline().split())
        try:
            os.kill(python.pid if victim == "python" else command, number)
            assert last_words in python.communicate(timeout=LIMIT)[1]
            deadline = time.monotonic() + LIMIT
            while is_running(command):
                assert time.monotonic() < deadline
                time.sleep(0.02)
        finally:
            os.kill(fork, signal.SIGKILL)
            python.kill()

    resumed = nearlike.fit(simulate, PRIOR, OBSERVED, max_simulations=600, out=tmp_path, version="1")
    unbroken = nearlike.fit(simulate, PRIOR, OBSERVED, max_simulations=600)
    assert np.array_equal(resumed.draws["mu"], unbroken.draws["mu"])


@pytest.mark.parametrize("script", ["echo unknown flag >&2; exit 2", r"printf 'H\005\0\0\0000 old'; exec sleep 600"])
def test_a_command_of_another_protocol_is_refused(script, tmp_path, monkeypatch):
    other = tmp_path / "nearlike"
    other.write_text("#!/bin/sh\n" + script)
    other.chmod(0o755)
    monkeypatch.setenv("NEARLIKE_COMMAND", str(other))
    with pytest.raises(nearlike.Error, match="is another version of nearlike"):
        nearlike.fit(simulate, PRIOR, OBSERVED)
