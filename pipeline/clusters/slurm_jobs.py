"""Keeping a run's jobs in SLURM's queue, and taking them out of it at the end.

Jobs are known by the ids that `sbatch` gives, since a user or a site may rename them.
"""

import os
import re
import subprocess
import sys
import time
from contextlib import suppress

from pipeline.clusters.code_version import ClusterUnusable
from pipeline.config.cluster_settings import SlurmSettings
from pipeline.stopping import one_line, uninterrupted

_QUEUE_SECONDS = 10.0  # between questions to the controller, and only while workers are missing
_RELEASE_SECONDS = 15.0
_COMMAND_SECONDS = 60.0
_TRIES = 3  # per job, of those that end without giving a worker

_SUBMITTED = re.compile(r"^(?P<id>\d+)(;(?P<cluster>\S+))?$", re.MULTILINE)
"""The answer of `sbatch --parsable`, among whatever a site's wrapper prints."""


class SlurmJobs:
    """Keeps `settings.jobs` jobs of one script in the queue until it is closed.

    `name` is the one that the script gives them. `advice` is for a user whose jobs give no worker.
    """

    def __init__(self, script: str, name: str, settings: SlurmSettings, advice: str):
        self._script, self._name, self._count, self._advice = script, name, settings.jobs, advice
        self.threads = settings.jobs * settings.cores
        self._ids: set[str] = set()  # of all that were submitted
        self._cluster_option: list[str] = []  # if they went to another cluster than this node's
        self._last_asked = -_QUEUE_SECONDS
        self._submitted_in_vain = 0  # since there last was a worker
        # It is sent each id, and cancels them when its input ends: that is, if this process dies
        # without closing, by `kill -9` or with its terminal.
        self._canceller = subprocess.Popen(
            ["xargs", "--no-run-if-empty", "scancel"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=_environment(),
            text=True,
            start_new_session=True,
        )

    def replenish(self, threads: int) -> None:
        """Submit jobs in place of those that have ended, given the threads that are at work."""
        if threads:
            self._submitted_in_vain = 0
        if threads >= self.threads or time.monotonic() - self._last_asked < _QUEUE_SECONDS:
            return
        self._last_asked = time.monotonic()
        states = self._states() if self._ids else {}
        if states is None:  # they may all be there
            return
        alive = sum(state != "COMPLETING" for state in states.values())
        for _ in range(self._count - alive):
            if (in_vain := self._submitted_in_vain) >= _TRIES * self._count:
                raise ClusterUnusable(
                    f"{in_vain} jobs ended without giving a worker; {self._advice}"
                )
            try:
                self._submit()
            except _NoAnswer as error:
                if self._ids:  # then it is a limit of the queue, or an outage
                    break
                raise ClusterUnusable(f"the job was not accepted: {error}") from None

    def close(self) -> None:
        """Cancel them all, and wait a little for them to leave the queue. Say if any may stay."""
        with uninterrupted():
            if left := self._cancel():
                command = " ".join(["scancel", *self._cluster_option, *left])
                warning = f"jobs may be left in the queue; `{command}` removes them"
                print(f"heliosweep: warning: {warning}", file=sys.stderr)
            self._canceller.kill()
            self._canceller.communicate()

    def _cancel(self) -> list[str]:
        """Returns the ids of those that are not known to have ended."""
        deadline = time.monotonic() + _RELEASE_SECONDS
        while True:
            states = self._states()
            if states is None:
                left = sorted(self._ids)
            else:
                left = sorted(job for job, state in states.items() if state != "COMPLETING")
            if left:
                with suppress(_NoAnswer):
                    _ask("scancel", *self._cluster_option, *left)
            if not (states or left) or time.monotonic() > deadline:
                return left
            time.sleep(0.5)

    def _submit(self) -> None:
        with uninterrupted():  # or a job could reach the queue without its id being noted
            answer = _ask("sbatch", "--parsable", script=self._script)
            if not (job := _SUBMITTED.search(answer)):
                raise _NoAnswer(f"sbatch gave no job id, but {answer.strip()!r}")
            if job["cluster"]:
                self._cluster_option = [f"--clusters={job['cluster']}"]
            self._note(job["id"])

    def _note(self, job_id: str) -> None:
        self._ids.add(job_id)
        self._submitted_in_vain += 1
        with suppress(BrokenPipeError):
            print(*self._cluster_option, job_id, file=self._canceller.stdin, flush=True)

    def _states(self) -> dict[str, str] | None:
        """By id, the state of each that is in the queue; None if the controller does not answer."""
        # `--all` shows hidden partitions. `--jobs` would too, but fails for an id that has expired.
        options = ["--noheader", "--all", f"--user={os.getuid()}", "--format=%F|%T|%j"]
        try:
            answer = _ask("squeue", *options, *self._cluster_option)
        except _NoAnswer:
            return None
        states = {}
        for job_id, state, name in re.findall(r"^(\d+)\|(\w+)\|(.*)$", answer, re.MULTILINE):
            # A busy controller can accept a job after `sbatch` has given up waiting for it.
            if name == self._name and job_id not in self._ids:
                self._note(job_id)
            if job_id in self._ids:
                states[job_id] = state
        return states


class _NoAnswer(Exception):
    """A SLURM command failed. Its message is on one line."""


def _ask(*command: str, script: str = "") -> str:
    """A SLURM command's output. It has a session of its own, which Ctrl-C does not reach."""
    try:
        done = subprocess.run(
            command,
            input=script,
            capture_output=True,
            text=True,
            errors="replace",
            env=_environment(),
            timeout=_COMMAND_SECONDS,
            start_new_session=True,
        )
    except (OSError, subprocess.SubprocessError) as error:
        raise _NoAnswer(one_line(error)) from None
    if done.returncode:
        raise _NoAnswer(" ".join(done.stderr.split()) or f"{command[0]} failed")
    return done.stdout


def _environment() -> dict[str, str]:
    """Ours, less the user's defaults that would hide jobs, spare them or wait for their end."""
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("SQUEUE_", "SCANCEL_")) and name != "SBATCH_WAIT"
    }
