"""The optimiser against optima that are known by other means."""

import numpy as np
import pytest

import pipeline
from tests.support.trough_optimum import STUDY, by_quadrature, designs_of, truth

pytestmark = pytest.mark.slow


def test_the_four_best_openings_of_the_cavity():
    """The expected values are those of the independent computation in docs/cavity.md."""
    ds = pipeline.evaluate(
        {
            "system": {"kind": "dish_cavity", "map_bins": 1, "mirror_conductivity_w_m_k": 200},
            "axes": {"slope_error_mrad": [3, 4], "cavity_temperature_k": [1300, 1900]},
            "optimise": {"maximise": "energy_efficiency", "over": {"opening_ratio": [0.008, 0.05]}},
            "photons": 1e6,
        }
    )
    print(ds.optimum_opening_ratio.values, ds.energy_efficiency.values)
    openings, efficiencies = [[0.0235, 0.0172], [0.0275, 0.0197]], [[0.806, 0.64], [0.765, 0.543]]
    assert ds.optimum_opening_ratio.values == pytest.approx(np.array(openings), abs=0.001)
    assert ds.energy_efficiency.values == pytest.approx(np.array(efficiencies), abs=0.005)


def test_the_ranges_hold_the_troughs_optimum_and_its_value_is_unbiased():
    design, value, _ = truth()
    ds = pipeline.evaluate(STUDY | {"seed": range(50)})
    best, low, high = (designs_of(ds, end) for end in ("", "_low", "_high"))
    holds = ((low <= design) & (design <= high)).all(axis=1)
    errors = ds.net_stderr.values

    def losses(designs):
        return (value - by_quadrature(designs)) / errors

    at_ends = [
        losses(np.where(np.arange(3) == i, end, best)) for end in (low, high) for i in range(3)
    ]
    bias = (ds.net.values - value) / errors
    print(
        f"Held {holds.sum()} of 50. In stated errors: the value is off by {bias.mean():.2f} ± "
        f"{bias.std(ddof=1) / 50**0.5:.2f}, the design loses {losses(best).mean():.3f}, and a "
        f"range's end {np.min(at_ends):.2f} to {np.max(at_ends):.2f}"
    )
    assert holds.sum() >= 45 and ds.optimum_settled.all()
    assert abs(bias.mean()) < 3 * bias.std(ddof=1) / 50**0.5
    assert np.max(at_ends) < 5
