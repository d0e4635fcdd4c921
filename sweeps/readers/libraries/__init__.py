"""Published data that a key can name in place of a file.

- `spectra.py`: a black body and the spectra of ASTM G173, with the keys that choose them.
- `materials.py`: optical constants from the refractiveindex.info database.

Start with `spectra.py`, the simpler of the two. Each makes a `File` domain with a `DataLibrary`.
"""
