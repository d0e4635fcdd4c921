"""What a later run needs to know of the study in a store, in JSON's types."""

import json
from collections.abc import Mapping
from typing import Any

from sweeps.readers.files import LoadedData
from sweeps.refusal import shown
from sweeps.study.dimensions import Axis, Cases, Dimension, Samples
from sweeps.study.study import Study

Manifest = Mapping[str, Any]


def of(study: Study) -> dict[str, Any]:
    def entry(d: Dimension) -> dict[str, Any]:
        if isinstance(d, Cases):  # as pairs, because JSON objects keep no order
            return {"name": d.name, "cases": list(d.cases.items())}
        return {"name": d.name, **vars(d)}

    varied = (item for item in study.loaded().items() if study.columns[item[0][0]].dims)
    data = [[*name, loaded.digest, loaded.source] for name, loaded in varied]
    dimensions = list(map(entry, study.dimensions))
    return json.loads(
        json.dumps({"identity": study.identity(), "dimensions": dimensions, "data": data})
    )


def dimensions(manifest: Manifest) -> tuple[Dimension, ...]:
    """The grid. Its files have their digests and sources, but no content."""
    files = {
        (key, name): LoadedData.of(name, digest=digest, source=source)
        for key, name, digest, source in manifest["data"]
    }

    def dimension(d: Mapping[str, Any]) -> Dimension:
        if "laws" in d:
            return Samples(d["num"], d["laws"])
        if "labels" in d:
            return Axis(d["name"], [files.get((d["name"], v), v) for v in d["labels"]])
        return Cases(
            {name: {k: files.get((k, v), v) for k, v in case.items()} for name, case in d["cases"]}
        )

    return tuple(map(dimension, manifest["dimensions"]))


def difference(stored: Manifest, asked: Manifest) -> str:
    """The first thing that makes them different studies, or nothing."""
    for key in stored["identity"] | asked["identity"]:
        there, here = (shown(m["identity"].get(key, "not fixed")) for m in (stored, asked))
        if stored["identity"].get(key) != asked["identity"].get(key):
            return f"{key} is {there} there and {here} here"
    digests = {(key, name): digest for key, name, digest, _ in stored["data"]}
    for key, name, digest, _ in asked["data"]:
        if digests.get((key, name), digest) != digest:
            return f"the content of {shown(name)} differs"
    known = {d.name: d for d in dimensions(stored)}
    return next(filter(None, (known[d.name].conflict(d) for d in dimensions(asked))), "")
