# @package _global_
defaults:
  - override /system: nanofluid
description: Volume fractions from 0.1 to 5 % (Manzhula and Vikhtenko, figure 5)
axes:
  volume_fraction: [0.001, 0.008, 0.015, 0.025, 0.05]
  extinction_model: [mie, manzhula]
