"""`python -m pipeline.report`: the public name of the command in `pipeline/commands/report.py`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("pipeline.commands.report", run_name="__main__")
