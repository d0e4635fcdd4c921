# @package _global_
defaults:
  - override /system: trough
description: Slope error S from 0 to 2 under both laws (Knysh, figures 2 and 3)
photons: 8e7
axes:
  slope_error_factor: {start: 0, stop: 2, num: 9}
  slope_error_law: [gaussian_in_plane, gaussian]
