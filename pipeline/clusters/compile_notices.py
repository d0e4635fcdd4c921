"""Hearing that kernels are being compiled, or cannot be cached, in whichever process that is."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from distributed import Client, get_worker

from physics.kernels import notices

_TOPIC = "heliosweep-kernels"


def forward_from_worker() -> None:
    """Have this process send its notices to the clients. A task calls this before its work.

    A worker plugin would outlive a run that is killed, and break a shared cluster's later workers.
    """
    notices.listeners.add(_send)


@contextmanager
def first_of_each_kind(client: Client, hear: Callable[[str, str], None]) -> Iterator[None]:
    """Within the block, `hear` gets the kind and text of the workers' first notice of each kind.

    It is called in the client's own thread.
    """
    heard = set()

    def on_event(event: tuple[float, dict[str, str]]) -> None:
        _, notice = event
        if notice["kind"] not in heard:
            heard.add(notice["kind"])
            hear(notice["kind"], notice["text"])

    client.subscribe_topic(_TOPIC, on_event)
    try:
        yield
    finally:
        if client.status == "running":
            client.unsubscribe_topic(_TOPIC)


def _send(kind: str, text: str) -> None:
    with suppress(ValueError):  # this thread runs no task
        notice = {"kind": kind, "text": f"on {socket.gethostname()}, {text}"}
        get_worker().log_event(_TOPIC, notice)
