"""Several hosts on one machine, each a set of Linux namespaces. It needs root and iproute2.

Every link, address and mount is made inside those namespaces, and goes with them. None of them has
a way to the machine's own network.
"""

import shlex
import stat
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.paths import ROOT
from tests.support.processes import family, running


class Host:
    """A network, mounts and a host name of its own, which last as long as the process `pid`."""

    def __init__(self, pid):
        self.pid = pid

    def words(self, words, folder="/"):
        """The command that runs `words` on this host, in that folder."""
        enter = ["nsenter", f"--target={self.pid}", "--net", "--mount", "--uts"]
        return [*enter, "env", f"--chdir={folder}", *map(str, words)]

    def shell(self, *lines):
        words = self.words(["sh", "-ec", "\n".join(lines)])
        return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout

    def listeners(self, process):
        """The addresses on which a process and its children listen."""
        owners = [f"pid={member.pid}," for member in family(process)]
        sockets = self.shell("ss --no-header --listening --tcp --numeric --processes").splitlines()
        own = (line for line in sockets if any(owner in line for owner in owners))
        return {line.split()[3].rpartition(":")[0] for line in own}

    def show_code_to_all_users(self, empty_folder):
        """Python may lie in a private folder such as /root.

        This host then gets an empty folder in its place, with only Python and our code put back.
        """
        needed = {Path(path).resolve() for path in (sys.base_prefix, sys.prefix, ROOT)}
        hidden = {path: private for path in sorted(needed) if (private := _private_parent(path))}
        kept = {path: _quoted(empty_folder / str(number)) for number, path in enumerate(hidden)}
        self.shell(
            *(f"mkdir {kept[path]}; mount --bind {_quoted(path)} {kept[path]}" for path in hidden),
            *(f"mount -t tmpfs -o mode=755 none {_quoted(top)}" for top in set(hidden.values())),
            "umask 022",
            *(
                f"mkdir -p {_quoted(path)}; mount --bind {kept[path]} {_quoted(path)}"
                for path in hidden
            ),
        )


def _private_parent(path):
    return next((p for p in reversed(path.parents) if not p.stat().st_mode & stat.S_IXOTH), None)


def _quoted(path):
    return shlex.quote(str(path))


@contextmanager
def host(name):
    words = ["unshare", "--net", "--mount", "--uts", "sh", "-c", "echo ready; exec cat"]
    with running(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == "ready\n", "namespaces need root"
        made = Host(holder.pid)
        made.shell(f"hostname {name}", "ip link set lo up")
        yield made


class Network(ExitStack):
    """Hosts around a router. Each finds its own files, and no other host's, at `folder`."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.hosts, self.addresses = folder, {}, {}
        self._router = self.enter_context(host("router"))
        self._router.shell(
            "echo 1 > /proc/sys/net/ipv4/ip_forward",
            "nft add table ip cuts",
            "nft add chain ip cuts passing '{ type filter hook forward priority 0; }'",
        )

    def add(self, name):
        """A new host, whose files the test finds in `folder / name`."""
        subnet = f"10.0.{len(self.hosts) + 1}"
        self.hosts[name] = new = self.enter_context(host(name))
        self.addresses[name] = f"{subnet}.2"
        (self.folder / name).mkdir()
        self._router.shell(
            f"ip link add name to-{name} type veth peer name eth0 netns {new.pid}",
            f"ip address add {subnet}.1/24 dev to-{name}",
            f"ip link set to-{name} up",
        )
        new.shell(
            f"ip address add {subnet}.2/24 dev eth0",
            "ip link set eth0 up",
            f"ip route add default via {subnet}.1",
            f"mount --bind {_quoted(self.folder / name)} {_quoted(self.folder)}",
        )
        return new

    def cut(self, name, other=None):
        """Drop without a word all packets between two hosts, or between one and all others."""
        one = self.addresses[name]
        two = self.addresses[other] if other else "0.0.0.0/0"
        self._drop(f"ip saddr {one} ip daddr {two}")
        self._drop(f"ip saddr {two} ip daddr {one}")

    def wall_in(self, name):
        """Like a firewall, let a host open connections, and let nobody open one to it."""
        self._drop(f"ip daddr {self.addresses[name]} tcp flags == syn")

    def mend(self):
        self._router.shell("nft flush chain ip cuts passing")

    def _drop(self, packets):
        self._router.shell(f"nft add rule ip cuts passing {packets} drop")
