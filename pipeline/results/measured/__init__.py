"""Comparing a study's profiles with a measured one, and fitting the slope error to it.

The system's `Measurable` says which result is measured and which key is fitted. The statistics are
in `sweeps/analysis`. Start with `comparison.py`.

- `comparison.py`: the steps from a dataset to a `MeasurementFit`.
- `series.py`: the sets of points that differ in their slope error alone.
- `traced.py`: the dataset's profiles, in the measurement's units and at its positions.
- `fit.py`: what the comparison found.
- `description.py`: those findings in words.
"""
