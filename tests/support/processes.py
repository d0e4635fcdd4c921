"""Commands and servers in processes of their own."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

from tests.support.paths import ROOT

COMMAND = [sys.executable, "-m", "pipeline"]
TOY_COMMAND = [sys.executable, "-m", "tests.support.toy"]


def environment(**more):
    ours = {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg", "PYTHONIOENCODING": "utf-8"}
    return os.environ | ours | more


def command(words):
    """Run heliosweep to its end."""
    whole = COMMAND + words.split()
    return subprocess.run(
        whole, env=environment(), capture_output=True, encoding="utf-8", timeout=400
    )


def hear_ctrl_c():
    """A shell starts its background jobs with the signal ignored, which children inherit."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def running(words, **options):
    """A process that is ended with the block, together with its children."""
    options = {"env": environment(), "stdout": subprocess.DEVNULL, "text": True} | options
    if os.name != "nt":
        options |= {"start_new_session": True, "preexec_fn": hear_ctrl_c}
    with subprocess.Popen(list(map(str, words)), **options) as process:
        try:
            yield process
        finally:
            kill(process)


def family(process):
    with suppress(psutil.NoSuchProcess):
        if process.poll() is None:
            return [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
    return []


def kill(process):
    members = family(process)
    for member in members:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()
    if os.name == "nt":  # a virtual environment's python.exe only starts the real one
        psutil.wait_procs(members)


def listens_on(process):
    sockets = (c for member in family(process) for c in member.net_connections())
    return {c.laddr.ip for c in sockets if c.status == "LISTEN"}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def complaints(stderr):
    """The lines of a run's stderr, less its progress and its notices."""
    usual = r"Dashboard: | *\d+%, |[\d,]+ of [\d,]+ points?|(heliosweep: )?(on \S+, )?[Cc]ompiling"
    return [line for line in stderr.splitlines() if not re.match(usual, line)]
