# @package _global_
defaults:
  - override /system: nanofluid_trough
description: Where in the fluid a real mirror's light is absorbed, by slope error and loading
photons: 4e6
axes:
  volume_fraction: {start: 1e-6, stop: 1e-3, num: 7, spacing: log}
  slope_error_factor: [0, 1, 2]
  particle_material: [Al, Ag]
