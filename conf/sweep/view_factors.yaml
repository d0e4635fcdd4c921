# @package _global_
defaults:
  - override /system: scene
description: Leonov's tests of diffuse view factors, against their closed forms
photons: 1e7
system:
  dni_w_m2: 0
  surfaces:
    first: {emission_w_m2: 1}
    second: {emission_w_m2: 1}
cases:
  perpendicular_plates:
    surfaces:
      first: {shape: rectangle, width_m: 1, length_m: 1, position_m: [0.5, 0, 0]}
      second: {shape: rectangle, width_m: 1, length_m: 1, position_m: [0, 0, 0.5], normal: [1, 0, 0]}
  concentric_spheres:
    surfaces:
      first: {shape: sphere, radius_m: 1}
      second: {shape: sphere, radius_m: 2, emission_w_m2: 0, back: {emission_w_m2: 1}}
  paraboloid:
    surfaces:
      first: {shape: paraboloid, radius_m: 1, focal_length_m: 0.5}
      second: {shape: disc, radius_m: 1, position_m: [0, 0, 0.5], normal: [0, 0, -1]}
