"""Numerics in SI units on NumPy arrays. Nothing here knows of configs, graphs or stores."""
