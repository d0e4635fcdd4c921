# @package _global_
defaults:
  - override /system: nanofluid
description: Water and ethylene glycol, pure and with aluminium
axes:
  volume_fraction: [0, 0.0001, 0.001, 0.008]
  base_fluid: [water, ethylene_glycol]
  extinction_model: [mie, manzhula]
