# @package _global_
defaults:
  - override /system: scene
description: Light reflected by rough, soiled and cratered plates (Leonov, figures 3 and 4)
photons: 1e7
system:
  dni_w_m2: 1361
  indicatrix_bins: 45
  sun_region: {radius_m: 0.001}
  surfaces:
    plate:
      shape: disc
      radius_m: 0.003
      material: mirror
      reflectivity: 0.9
      roughness_um: 2
      correlation_length_um: 30
axes:
  defocus_x_mrad: [0, 523.6, 1047.2]   # incidence of 0°, 30° and 60°
cases:
  rough_3.2_um: {surfaces.plate.roughness_um: 3.2}
  rough_2_um: {}
  reflectivity_0.6: {surfaces.plate.reflectivity: 0.6}
  reflectivity_0.3: {surfaces.plate.reflectivity: 0.3}
  soiled: {surfaces.plate.soiling: 0.5}
  cratered: {surfaces.plate: {crater_fraction: 0.5, crater_depth_ratio: 0.3}}
  one_crater:
    surfaces:
      plate: {inner_radius_m: 0.001}
      crater:
        shape: crater
        radius_m: 0.001
        depth_m: 0.0006
        material: mirror
        reflectivity: 0.9
        roughness_um: 2
        correlation_length_um: 30
