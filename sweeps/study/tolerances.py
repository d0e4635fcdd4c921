"""Tolerance studies: the laws from which keys are drawn at random."""

import hashlib
from typing import Any

import numpy as np
import scipy

from sweeps.refusal import BadInput, shown
from sweeps.study.axes import FINITE, rounded

ToleranceLaw = dict[str, dict[str, float]]
"""As a user writes it: one kind, `normal` or `uniform`, with its numbers by name."""

_FORMS = "{normal: {mean, sigma}}, which may be cut at low and high, or {uniform: {low, high}}"
# For each kind of law, the numbers that it needs and those that it may have.
_NUMBERS = {"normal": ({"mean", "sigma"}, {"low", "high"}), "uniform": ({"low", "high"}, set())}


def parse(key: str, spec: Any) -> ToleranceLaw:
    """A law with its numbers checked. `key` is the name for refusals."""
    refusal = BadInput(f"{key}={shown(spec)}: must be {_FORMS}")
    if not (isinstance(spec, dict) and len(spec) == 1):
        raise refusal
    ((kind, given),) = spec.items()
    if kind not in _NUMBERS or not isinstance(given, dict):
        raise refusal
    needed, optional = _NUMBERS[kind]
    if set(given) - optional != needed:
        raise refusal
    numbers = {name: FINITE.parse(f"{key}.{kind}.{name}", given[name]) for name in sorted(given)}
    if numbers.get("sigma", 0) < 0 or numbers.get("low", -np.inf) > numbers.get("high", np.inf):
        raise BadInput(f"{key}={shown(spec)}: sigma must not be negative, nor low above high")
    return {kind: numbers}


def draws(law: ToleranceLaw, key: str, seed: int, num: int) -> list[float]:
    """`num` values of a key from its law, by the inverse of the law's distribution.

    Each depends on the seed, the key and its own index alone. So more samples extend a study, and a
    further key leaves the others' values as they were.
    """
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
