"""The paraboloidal dish with a flat, round target.

Read `geometry.py` for the frame and the fates, and then `tracer.py`.

- `geometry.py`: the `Dish`, and the slots in which a trace counts its photons.
- `laws.py`: scalar functions for one photon: where it meets the mirror, whether it is shaded, the
  mirror's normal, and where it meets the target's plane.
- `tracer.py`: the forward trace, which applies those laws to blocks of photons. Its kernel gets the
  slope errors from `physics.optics.draws.draw_slope_errors`.
- `estimator.py`: the point estimator, for the flux at given radii of the target.
- `quadrature.py`: the reference for the intercept factor and the shadow, which shares no law with
  the tracer. `exact_rays.py` has its law of reflection and its test for the target.
- `formulas.py`: published formulas for the flux in the focal plane.
"""
