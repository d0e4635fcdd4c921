# @package _global_
defaults:
  - override /system: dish_cavity
description: The mirror's temperature, insulated or bare and conducting (Leonov, figure 7)
photons: 2e7
cases:
  insulated: {}
  bare: {mirror_back_emissivity: 0.1, mirror_conductivity_w_m_k: 200}
