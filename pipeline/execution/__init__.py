"""From points to results, on any workers. Nothing here prints a result or writes a file.

Start with `evaluate`, the core that every run goes through.

- `work`: what is left to trace at each point, and when a point has had enough photons.
- `schedule`: feeding that work to the workers, and taking in what comes back.
- `graph`: the Dask tasks of a group of points.
- `nodes`: what each of those tasks does on a worker.
- `in_memory`: a consumer that gathers the results as a dataset.
- `progress`: the bar that a command shows meanwhile.
"""
