# @package _global_
defaults:
  - override /system: trough
description: Rim angle at a fixed width and S = 1 (Knysh, figure 4)
photons: 8e7
system:
  slope_error_factor: 1
  slope_error_law: gaussian_in_plane
axes:
  rim_angle_deg: {start: 30, stop: 120, num: 13}
