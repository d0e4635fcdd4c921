"""What the systems with solved temperatures share: the rounds, and temperatures as results.

The physics is in `physics/thermal`. This folder gives it tallies, and turns its plain arrays into
`Sampled` results and `Comparison`s. Start with `settle`, which a system's `estimate` calls.

- `rounds.py`: the trace of the solved surfaces' emission, and the decision to go another round.
- `solved_round.py`: one round's temperatures and flows of heat, with their errors.
- `temperatures.py`: the temperatures of a whole scene as results, and a check of their bound.
"""
