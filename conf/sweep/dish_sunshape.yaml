# @package _global_
defaults:
  - override /system: dish
description: Models of the sun on a good mirror, and Aparisi's of sun and mirror together
photons: 1e8
system:
  slope_error_mrad: 1
cases:
  point: {sunshape: point}
  pillbox: {sunshape: pillbox}
  limb_darkened: {sunshape: limb_darkened}
  gaussian: {sunshape: gaussian}
  buie_5: {sunshape: buie, circumsolar_ratio: 0.05}
  buie_20: {sunshape: buie, circumsolar_ratio: 0.2}
  aparisi: {sunshape: aparisi, slope_error_mrad: 0, aparisi_h_per_deg: 3.64}  # the pillbox case's h
