# @package _global_
defaults:
  - override /system: trough
description: Slope error S from 0 to 2 under both laws (Knysh, figures 2 and 3)
photons: 1e8
axes:
  slope_error_factor: [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2]
  slope_error_law: [gaussian_in_plane, gaussian]
