"""An optimiser that knows its own noise. It works on plain arrays, and traces nothing itself.

Start with `search`. `docs/optimising.md` describes the method for users.

- `space`: the keys that are searched, as the axes of a unit cube.
- `trials`: what a search asks to have traced, and what it is told.
- `search`: a space-filling start, and the choice among the hills that it finds.
- `climb`: refining one of them, with more photons only as the differences get small.
- `surface`: the polynomials that are fitted to the designs in a box, and their best design.
- `walls`: the edge of the designs that the system takes, and that have a value.
- `ranges`: which values of each key cannot be told from the best.
"""
