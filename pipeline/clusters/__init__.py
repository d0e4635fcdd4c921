"""The workers that run a graph's tasks, and the Dask clusters that a run starts or joins.

Start with `workers`, which says what `evaluate` needs of any workers, and `connect`, which gets a
run its own.

- `local`, `scheduler`, `slurm`: one module for each `cluster.kind`.
- `slurm_script`, `slurm_jobs`: what a SLURM job runs, and keeping such jobs in the queue.
- `threads`: plain threads in place of a cluster, for `pipeline.evaluate`.
- `pool`: watching a Dask cluster's workers as they come and go.
- `compile_notices`: hearing that they compile a kernel, or cannot cache it.
- `census`, `stalls`: what it asks the scheduler each second, and when it gives up.
- `code_version`: making sure that they run this very code.
"""
