# @package _global_
defaults:
  - override /system: trough
description: The 15 m rig of Knysh's experiment, with its glass tube and screen (figure 8)
photons: 2e7
system: {length_m: 15, slope_error_law: gaussian_in_plane}
axes:
  slope_error_factor: [0.5, 1]
cases:
  bare: {}
  envelope: {envelope_radius_m: 0.03, envelope_thickness_m: 0.00125}
  envelope_and_screen:
    {envelope_radius_m: 0.03, envelope_thickness_m: 0.00125, screen_angle_deg: 150, screen_radius_m: 0.025}
