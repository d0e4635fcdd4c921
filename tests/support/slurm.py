"""A real SLURM of one node, on a host of its own. It needs root, and Debian's slurm-wlm and munge.

The host has the interfaces `eth0` and `ib0`, which lead only to each other, and `bare` with no
IPv4 address. Commands run there as a user who is not root, from whom SLURM can hide a partition.
"""

import os
import pwd
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.support.hosts import host
from tests.support.processes import environment, running, wait_until

ETH0, IB0 = "10.0.1.1", "10.0.2.1"

_CONFIG = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0
KillWait=2
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=work Nodes=localhost Default=YES
PartitionName=closed Nodes=localhost State=DOWN
PartitionName=hidden Nodes=localhost State=DOWN Hidden=YES
"""


class Slurm(ExitStack):
    """The daemons, and the user's commands. These run in `home`, which `new_home` renews."""

    def __enter__(self):
        self.user = pwd.getpwnam("nobody")
        self._folder = folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        self.host = self.enter_context(host("localhost"))
        self.host.show_code_to_all_users(Path(tempfile.mkdtemp(dir=folder)))
        self.host.shell(
            "ip link add name eth0 type veth peer name ib0",
            "ip link add name bare type veth peer name bare-peer",
            f"ip address add {ETH0}/24 dev eth0; ip link set eth0 up",
            f"ip address add {IB0}/24 dev ib0; ip link set ib0 up",
        )
        (folder / "slurm.conf").write_text(_CONFIG.format(folder=folder))
        (key := folder / "key").write_bytes(os.urandom(128))
        key.chmod(0o600)
        self._env = environment(SLURM_CONF=str(folder / "slurm.conf"))
        files = [f"--{name}-file={folder / name}" for name in ("key", "pid", "seed")]
        self._daemon("munged", "-F", f"--socket={folder}/munge.socket", *files)
        wait_until((folder / "munge.socket").exists, 20)
        self._daemon("slurmctld", "-D")
        self._daemon("slurmd", "-D")
        state = "sinfo", "--noheader", "--partition=work", "--format=%t"
        wait_until(lambda: self.as_root(*state) == ["idle"], 60)
        return self

    def new_home(self):
        self.home = Path(tempfile.mkdtemp(dir=self._folder))
        os.chown(self.home, self.user.pw_uid, self.user.pw_gid)
        return self.home

    def as_root(self, *words):
        """The words that a command prints."""
        done = subprocess.run(self.host.words(words), env=self._env, capture_output=True, text=True)
        return done.stdout.split()

    def as_user(self, words, **variables):
        """A context manager of the process, with its output in pipes."""
        user = self.user
        become = ["setpriv", f"--reuid={user.pw_uid}", f"--regid={user.pw_gid}", "--clear-groups"]
        own = {name: self._env[name] for name in ("PATH", "PYTHONPATH", "SLURM_CONF")}
        own |= {"HOME": str(self.home), "USER": user.pw_name, "OPENBLAS_NUM_THREADS": "1"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return running(self.host.words([*become, *words], self.home), env=own | variables, **pipes)

    def jobs(self, *options):
        """The ids of all that are in the queue."""
        return self.as_root("squeue", "--all", "--noheader", "--format=%i", *options)

    def cancel_all(self):
        self.as_root("scancel", f"--user={self.user.pw_name}")
        wait_until(lambda: not self.jobs(), 30)

    def _daemon(self, *words):
        self.enter_context(running(self.host.words(words), env=self._env))
