# @package _global_
defaults:
  - override /system: dish
description: Slope error K under the paper's law and the two-axis one (Masalykin and Knysh, figure 4)
photons: 1e8
axes:
  slope_error_factor: [0, 0.25, 0.5, 1, 2]
  slope_error_law: [gaussian_in_plane, gaussian]
