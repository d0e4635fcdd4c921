"""The workers that run a graph's tasks, and the Dask clusters that a run starts or joins.

Start with `workers`, which says what `evaluate` needs of any workers, and `connect`, which gets a
run its own.

- `local`, `scheduler`, `slurm`: one module for each `cluster.kind`.
- `pool`: watching a Dask cluster's workers as they come and go.
- `compile_notices`: hearing that they compile a kernel, or cannot cache it.
- `code_version`: making sure that they run this very code.
"""
