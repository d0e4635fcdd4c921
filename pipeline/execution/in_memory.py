"""Gathering a study's results in memory, with no store."""

from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr

from pipeline.storage.layout import CHECK_ROWS, StoreLayout, is_state
from sweeps.statistics import judge
from sweeps.study.study import Study
from sweeps.system import Tally


class ResultsInMemory:
    """A `Consumer` that keeps each variable as one array [point, its own dimensions]."""

    def __init__(self, study: Study, omitted: Collection[str] = ()):
        self._layout = StoreLayout(study, omitted)
        shown = {name: v for name, v in self._layout.variables.items() if not is_state(name)}
        self.variables = frozenset([*shown, CHECK_ROWS])
        self.point_bytes = self._layout.point_bytes
        self._arrays = {
            name: np.full((study.size, *variable.dims.values()), variable.empty, variable.dtype)
            for name, variable in shown.items()
        }

    def finish(self, points: np.ndarray, columns: Mapping[str, np.ndarray]) -> None:
        verdicts = judge(columns[CHECK_ROWS], self._layout.study.size)
        for name, values in {**columns, **verdicts, "complete": True}.items():
            if name in self._arrays:
                self._arrays[name][points] = values

    def fail(self, point: int, reason: str) -> None:
        self._arrays["failure"][point] = reason

    def checkpoint(self, point: int, tallies: Mapping[str, Tally]) -> None:
        """Nothing outlives the call, so there is nothing to resume from."""

    def flush(self, only_if_due: bool = False) -> None:
        """Nothing is held back."""

    def dataset(self) -> xr.Dataset:
        """The results so far, labelled as xarray shows a store of the same study."""
        layout, study = self._layout, self._layout.study
        variables = {}
        for name, by_point in self._arrays.items():
            variable = layout.variables[name]
            values = by_point.reshape((*study.shape, *variable.dims.values()))
            variables[name] = xr.Variable((*study.dims, *variable.dims), values, variable.attrs)
            stored_dims = variable.in_order(study.dims, tuple(variable.dims))
            variables[name] = variables[name].transpose(*stored_dims)
        attrs = layout.attrs
        coordinate_names = attrs.pop("coordinates").split()
        dataset = xr.Dataset(variables, layout.coordinates, attrs).set_coords(coordinate_names)
        return dataset.reset_coords(layout.of_search)
