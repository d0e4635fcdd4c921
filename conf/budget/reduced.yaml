kind: reduced
max_photons: 2e6
max_axis_values: 3
max_samples: 50
