"""`python -m pipeline`, which is also installed as the command `heliosweep`."""

import gc
import sys
import threading
from pathlib import Path
from typing import NoReturn

from pipeline.commands.cli import main

_IMPORT_SECONDS = 3.0


def as_module() -> NoReturn:
    # The imports of the first seconds make a million objects that live to the end. To look them
    # over for garbage again and again, and once more at exit, would be a fifth of a short run.
    gc.disable()
    gc.set_threshold(50_000)
    resume_collecting = threading.Timer(_IMPORT_SECONDS, gc.enable)
    resume_collecting.daemon = True
    resume_collecting.start()
    status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def as_script() -> NoReturn:
    """`python -m` looks for modules in the working folder, where a user's own system lies."""
    sys.path.insert(0, str(Path.cwd()))
    as_module()


if __name__ == "__main__":
    as_module()
