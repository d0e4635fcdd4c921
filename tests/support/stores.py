"""A run's work on its store, with no cluster and no summary, for tests that make hundreds."""

from pathlib import Path

from pipeline.clusters.workers import ThisThread
from pipeline.execution.evaluate import evaluate
from pipeline.execution.work import Work
from pipeline.storage import destination, places
from pipeline.storage.writer import Writer


def fill_store(request, address):
    """Bring the store at this address up to the request, and give the plan that it followed."""
    with destination.claim(request.study, destination.OutputOptions(address)) as plan:
        with places.writing(plan.place):
            store = destination.carry_out(plan, {"config": "{}", "files_read": ""})
        points = store.study.locate(request.study.dimensions)
        evaluate(Work(store.study, request.effort, points, store), ThisThread(), Writer(store))
    return plan


def files_of(folder):
    """Every file's bytes, by its path within the folder."""
    paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def write_files(folder, files):
    for key, data in files.items():
        Path(folder, key).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, key).write_bytes(data)
