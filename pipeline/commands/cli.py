"""`python -m pipeline`: its arguments, its signals and its exit status."""

import argparse
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from pipeline.stopping import Stopped
from sweeps.refusal import BadInput, shown

DONE, FAILED, REFUSED, INTERRUPTED, TERMINATED = 0, 1, 2, 130, 143
"""The exit statuses. The last two are the shell's for SIGINT and SIGTERM."""

_BROKEN_PIPE = 141


class _Terminated(KeyboardInterrupt):
    """SIGTERM, unwinding as Ctrl-C does."""


class _RunParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if re.search(r"--config-(name|path)|-c[np]\b", message):
            message += "; a study is DIR/sweep/NAME.yaml, and runs as --config-dir DIR +sweep=NAME"
        raise BadInput(f"{message}; the options are --config-dir DIR, --cfg job and --help")


def parse(words: Sequence[str]) -> argparse.Namespace:
    """The options, and as `overrides` the key=value words. Raises `BadInput`."""
    for word in words:
        if not isinstance(word, str):
            raise BadInput(f"{shown(word)}: an override must be text of the form key=value")
    parser = _RunParser(add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--config-dir", "-cd")
    parser.add_argument("--cfg", "-c", choices=["job"])
    parser.add_argument("--help", "-h", action="store_true")
    # A Hydra user's habit. It changes nothing, since a list of values always sweeps.
    parser.add_argument("--multirun", "-m", action="store_true")
    return parser.parse_intermixed_args(list(words))


def main(words: Sequence[str]) -> int:
    """Run the command, and return its exit status."""
    signal.signal(signal.SIGTERM, _terminate)
    forgive_encodings()
    try:
        status = _dispatch(parse(words))
        sys.stdout.flush()
    except BadInput as refusal:
        print(f"heliosweep: {refusal}", file=sys.stderr)
        return REFUSED
    except Stopped as cause:
        print(f"heliosweep: stopped: {cause}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt as stop:
        print("heliosweep: stopped; the same command does what is left", file=sys.stderr)
        return TERMINATED if isinstance(stop, _Terminated) else INTERRUPTED
    except BrokenPipeError:  # `| head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    return status


def forgive_encodings() -> None:
    """A character that the terminal lacks is no reason to fail."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def _dispatch(arguments: argparse.Namespace) -> int:
    from pipeline.commands import reference
    from pipeline.config.reading import read_request

    if arguments.help:
        print(reference.help_text(arguments.config_dir))
        return DONE
    request = read_request(arguments.overrides, arguments.config_dir)
    if arguments.cfg:
        print(request.as_yaml(), end="")
        return DONE

    from pipeline import runner

    return DONE if runner.execute(request).passed else FAILED


def _terminate(*_: object) -> NoReturn:
    raise _Terminated
