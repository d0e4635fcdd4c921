# @package _global_
defaults:
  - override /system: nanofluid
description: Four metals, and three of them on other data (Manzhula and Vikhtenko, figures 2 and 3)
axes:
  particle_material: [Al, Ag, Au, Cu, Ag/Babar, Au/Babar, Cu/Babar]
  extinction_model: [mie, manzhula]
