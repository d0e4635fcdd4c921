"""`python -m pipeline.export`: the public name of the command in `pipeline/commands/export.py`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("pipeline.commands.export", run_name="__main__")
