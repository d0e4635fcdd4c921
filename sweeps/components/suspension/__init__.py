"""A nanofluid under a spectrum, whatever vessel holds it."""
