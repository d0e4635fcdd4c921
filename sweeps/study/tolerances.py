"""Tolerance studies: the laws that keys are drawn from, and which key matters most."""

import hashlib
from typing import Any

import numpy as np
import scipy

from sweeps.refusal import BadInput, shown
from sweeps.study.axes import FINITE, rounded

Law = dict[str, dict[str, float]]

_FORMS = "{normal: {mean, sigma}}, which may be cut at low and high, or {uniform: {low, high}}"
_KEYS = {"normal": ({"mean", "sigma"}, {"low", "high"}), "uniform": ({"low", "high"}, set())}


def parse(key: str, spec: Any) -> Law:
    """A law with its numbers checked. `key` is the name for refusals."""
    kind, given = next(iter(spec.items())) if isinstance(spec, dict) and len(spec) == 1 else ("", 0)
    needed, optional = _KEYS.get(kind, (None, set()))
    if not isinstance(given, dict) or set(given) - optional != needed:
        raise BadInput(f"{key}={shown(spec)}: must be {_FORMS}")
    numbers = {name: FINITE.parse(f"{key}.{kind}.{name}", given[name]) for name in sorted(given)}
    if numbers.get("sigma", 0) < 0 or not numbers.get("low", -np.inf) <= numbers.get(
        "high", np.inf
    ):
        raise BadInput(f"{key}={shown(spec)}: sigma must not be negative, nor low above high")
    return {kind: numbers}


def draws(law: Law, key: str, seed: int, num: int) -> list[float]:
    """Each is a function of the seed, the key and its index alone."""
    stream = int.from_bytes(hashlib.sha256(key.encode()).digest()[:8], "big")
    words = np.random.Philox(key=np.array([seed, stream], np.uint64)).random_raw(num)
    uniforms = ((words >> np.uint64(12)) + 0.5) * 2.0**-52
    ((kind, numbers),) = law.items()
    low, high = numbers.get("low", -np.inf), numbers.get("high", np.inf)
    if kind == "uniform":
        values = low + (high - low) * uniforms
    elif not numbers["sigma"] or low == high:
        values = np.full(num, numbers["mean"])
    else:
        ends = (np.array([low, high]) - numbers["mean"]) / numbers["sigma"]
        values = numbers["mean"] + numbers["sigma"] * scipy.stats.truncnorm.ppf(uniforms, *ends)
    return [rounded(value) for value in np.clip(values, low, high).tolist()]
