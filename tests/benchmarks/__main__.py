"""`python -m tests.benchmarks [NAME ...]`. The status is 1 if a figure misses its target."""

import sys

from tests.benchmarks import accuracy, notebook, release, scale, scenes, speed, validation
from tests.benchmarks.measure import machine

BENCHMARKS = {
    "command": speed.command,
    "optics": speed.optics,
    "workers": speed.workers,
    "checks": speed.checks,
    "memory": speed.memory,
    "nanofluid": speed.nanofluid,
    "scenes": scenes.dishes,
    "receivers": scenes.receivers,
    "conduction": scenes.conduction,
    "start": speed.start,
    "release": release.against_release,
    "sampling": accuracy.time_to_error,
    "scale": scale.points,
    "threads": scale.threads,
    "costs": scale.costs,
    "evaluate": notebook.warm_calls,
    "optimiser": notebook.optimiser,
    "float32": accuracy.float32_bias,
    "errors": accuracy.error_bars,
    "validation": validation.deviations,
}

if __name__ == "__main__":
    names = sys.argv[1:] or BENCHMARKS
    if not set(names) <= set(BENCHMARKS):
        sys.exit(f"the benchmarks are {', '.join(BENCHMARKS)}")
    print(machine())
    met = [met for name in names for met in BENCHMARKS[name]()]
    sys.exit(0 if all(met) else 1)
