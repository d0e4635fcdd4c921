# @package _global_
defaults:
  - override /system: dish_cavity
description: Efficiency against the cavity's opening, at 1300 K and 1900 K (Leonov, figures 6 and 8 to 10)
photons: 4e6
system: {map_bins: 21}
axes:
  opening_ratio: [0.01, 0.012, 0.014, 0.016, 0.017, 0.018, 0.019, 0.02, 0.021, 0.022, 0.023, 0.024,
                  0.025, 0.026, 0.027, 0.028, 0.029, 0.03, 0.035, 0.04]
  cavity_temperature_k: [1300, 1900]
  slope_error_mrad: [3, 4]
