# @package _global_
defaults:
  - override /system: trough
description: The tube moved both ways along the axis at S = 0.5 (Knysh, figures 5 to 7)
photons: 8e7
system:
  slope_error_factor: 0.5
  slope_error_law: gaussian_in_plane
axes:
  receiver_offset_z_radii: {start: -2, stop: 2, num: 17}
