"""How Python functions become vectorised machine code, and how that code is run.

There is no physics here. Read `jit.py` first, and then `physics/trough/tracer.py` as an example.

- `jit.py`: the decorators for scalar functions, block loops and kernels, and the rules that keep a
  loop vectorised.
- `launch.py`: calls a kernel on a batch of blocks, and gives it working arrays and counts to fill.
- `histogram.py`: finds a photon's bin, and adds a block's photons to the counts.
- `elementary.py`: float32 constants, and a logarithm, sine and arctangent that vectorise.
- `compiling.py`: loads a kernel from a cache, or compiles and keeps it, whatever the disk does.
- `linking.py`: has numba optimise a kernel once, with all that it calls.
- `passes.py`: spares numba the steps that no kernel needs.
- `cache.py`: where compiled kernels are kept, and which edits recompile them.
- `host.py`: a private folder on each host, and turns, so that one of its processes compiles.
- `notices.py`: how a caller hears of compiling, and of a cache's faults.
- `simd.py`: explicit vectors of eight and prefetches, for a BVH and for lists of photons.
"""
