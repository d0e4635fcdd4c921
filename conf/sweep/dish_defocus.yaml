# @package _global_
defaults:
  - override /system: dish
description: Both defocus angles at K = 0.5 (Masalykin and Knysh, figure 5)
photons: 5e7
system:
  slope_error_factor: 0.5
  slope_error_law: gaussian_in_plane
axes:
  defocus_x_mrad: [0, 1, 2, 4, 8]
  defocus_y_mrad: [0, 2, 8]
