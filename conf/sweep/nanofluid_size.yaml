# @package _global_
defaults:
  - override /system: nanofluid
description: Diameters from 1 to 20 nm of four metals (Manzhula and Vikhtenko, figure 4)
axes:
  particle_diameter_nm: [1, 5, 10, 15, 20]
  extinction_model: [mie, manzhula]
  particle_material: [Al, Ag, Au, Cu]
