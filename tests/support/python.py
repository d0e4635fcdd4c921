"""Running a few statements in a Python process of their own."""

import os
import subprocess
import sys


def run_python(code, **environment):
    """What `code` prints, with these variables added to the environment. It must succeed."""
    process = subprocess.run(
        [sys.executable, "-B", "-c", code],
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stderr
    return process.stdout.strip()
