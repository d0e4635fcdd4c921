"""The random numbers. Each depends only on the seed, the replicate, the photon and a purpose.

No generator here has a state. So a seed gives the same counts however the blocks are shared out
among workers, and a finished trace can be extended with further blocks.

- `sobol.py`: scrambled Sobol points, for a photon's start and its first hit. Start here.
- `dimensions.py`: which dimension of a Sobol point decides what, such as the slope error.
- `philox.py`: plain pseudo-random numbers, for all that happens to a photon later.
- `discrete.py`: picking one of many choices with a uniform number.

This folder gives uniform numbers only. `physics/optics/draws.py` turns them into directions toward
the sun, slope errors and specularity errors.
"""
