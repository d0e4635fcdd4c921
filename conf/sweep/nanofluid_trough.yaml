# @package _global_
defaults:
  - override /system: nanofluid_trough
description: Where in the fluid a real mirror's light is absorbed, by slope error and loading
photons: 4e6
axes:
  volume_fraction: [1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3]
  slope_error_factor: [0, 1, 2]
  particle_material: [Al, Ag]
