"""`python -m pipeline`."""

import gc
import sys

from pipeline.commands.cli import main

if __name__ == "__main__":
    # Imports make a million objects that live to the end. Looking them over again and again, and
    # once more at exit, would be a fifth of a short run.
    gc.set_threshold(50_000)
    status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
