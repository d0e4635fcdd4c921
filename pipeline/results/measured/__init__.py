"""Comparing a study's profiles with a measured one. Importing this loads nothing heavy."""

from pipeline.results.measured.comparison import fit, with_residuals
from pipeline.results.measured.result import Fit

__all__ = ["Fit", "fit", "with_residuals"]
