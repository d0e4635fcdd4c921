# @package _global_
defaults:
  - override /system: dish_cavity
description: Efficiency against the rim angle, to past 90° (Leonov, figure 8)
photons: 4e6
system: {map_bins: 21}
axes:
  rim_angle_deg: {start: 30, stop: 120, num: 19}
  opening_ratio: [0.01, 0.02]
  slope_error_mrad: [3, 4]
