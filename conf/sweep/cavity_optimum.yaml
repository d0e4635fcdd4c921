# @package _global_
defaults:
  - override /system: dish_cavity
description: The best opening and rim angle together, at 1300 K and 1900 K (Leonov finds 0.02 to 0.03 and 0.02 to 0.022 dish radii, and 60° to 70°)
photons: 4e6
# A mirror of aluminium. It gives the same efficiency, and its temperatures are quicker to solve.
system: {map_bins: 21, mirror_conductivity_w_m_k: 200}
axes:
  cavity_temperature_k: [1300, 1900]
optimise:
  maximise: energy_efficiency
  over:
    opening_ratio: [0.008, 0.05]
    rim_angle_deg: [30, 100]
