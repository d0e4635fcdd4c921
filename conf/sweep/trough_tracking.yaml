# @package _global_
defaults:
  - override /system: trough
description: Tracking error on a good mirror and a fair one
photons: 8e7
axes:
  defocus_x_mrad: {start: 0, stop: 35, num: 8}
  slope_error_factor: [0.5, 1]
