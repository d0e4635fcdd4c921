# @package _global_
defaults:
  - override /system: trough
description: 200 troughs as built, with random slope error, tracking error and tube position
photons: 2e6
samples:
  num: 200
  slope_error_mrad: {uniform: {low: 2, high: 5}}
  defocus_x_mrad: {normal: {mean: 0, sigma: 4}}
  receiver_offset_x_m: {normal: {mean: 0, sigma: 0.003}}
  receiver_offset_z_m: {normal: {mean: 0, sigma: 0.003}}
