"""Reading the block `optimise`.

The searched keys go into the layers with a stand-in value, and so beat and are beaten as any fixed
key is: the command line can search a key that the study file sweeps, or fix one that it searches.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.config.entries import ConfigEntry
from sweeps.analysis import formulas
from sweeps.analysis.optimiser.space import SearchedKey
from sweeps.refusal import BadInput, nearest, shown
from sweeps.study import derived
from sweeps.study.keys import leaves, synonyms
from sweeps.study.layers import ConfigLayer
from sweeps.study.optimisation import (
    MAX_KEYS,
    MAX_SEARCHES,
    Optimisation,
    constraints_of,
    searched_key,
)
from sweeps.study.study import Study
from sweeps.system import Effort

_AIMS = {"maximise": True, "maximize": True, "minimise": False, "minimize": False}


@dataclass
class OptimiseBlock:
    """What the study file and the command line have said so far."""

    aim: tuple[str, Any] | None = None
    """Such as ("maximise", "net_power")."""
    keys: dict[str, SearchedKey] = field(default_factory=dict)
    subject_to: Any = field(default_factory=list)
    has_had_keys: bool = False

    def read(self, given: Sequence[ConfigEntry], layer: ConfigLayer) -> None:
        """Take one source's entries, once `layer` has all its others. A later source wins."""
        set_here = {*layer.fixed, *layer.axes, *layer.laws, *layer.keys_of_cases}
        self._drop(layer, set_here)
        aims = [path[1] for path, v in given if path[0] == "optimise" and path[1] in _AIMS and v]
        if len(set(aims)) > 1:
            raise BadInput(f"optimise: it has {' and '.join(aims)}; keep one of them")
        for path, value in given:
            match path:
                case ("optimise", "over"):
                    if not isinstance(value, dict):
                        allowed = "must be keys with their bounds, as {KEY: [low, high]}"
                        raise BadInput(f"optimise.over={shown(value)}: {allowed}")
                    for key, bounds in value.items():
                        self._search(layer, key, bounds)
                case ("optimise", "over", key):
                    self._search(layer, key, value)
                case ("optimise", "subject_to"):
                    self.subject_to = value or []
                case ("optimise", word) if word in _AIMS:
                    self.aim = (word, value) if value is not None else self.aim
                case ("optimise", *words):
                    known = ["maximise", "minimise", "over", "subject_to"]
                    key = ".".join(map(str, words))
                    raise BadInput(f"optimise.{key}: no such key; {nearest(key, known)}")

    def require_whole(self) -> None:
        if self.keys and not self.aim:
            raise BadInput(
                "optimise: it needs `maximise` or `minimise`, with a result or a formula"
            )
        if (self.aim or self.subject_to) and not self.has_had_keys:
            raise BadInput("optimise: it needs `over`, the keys to search with their bounds")
        if len(self.keys) > MAX_KEYS:
            raise BadInput(f"optimise.over: it has {len(self.keys)} keys; the limit is {MAX_KEYS}")

    def require_room(self, study: Study) -> None:
        if study.size > MAX_SEARCHES:
            raise BadInput(
                f"optimise: it runs at each of the study's {study.size:,} points; "
                f"the limit is {MAX_SEARCHES:,}"
            )

    def added_to(self, study: Study, effort: Effort) -> Study:
        """The study with its `Optimisation`, and with the results that this needs."""
        assert self.aim
        word, formula = self.aim
        objective = formulas.checked(f"optimise.{word}", formula)
        derived.require_names(f"optimise.{word}", objective, study.system)
        whole_keys = [name for name, key in self.keys.items() if key.whole]
        constraints = constraints_of(self.subject_to, whole_keys)
        for constraint in constraints:
            derived.require_names(
                "optimise.subject_to", constraint.margin, study.system, constraint.text
            )

        scalars = study.system.scalars
        by_name = {result.name: result for result in study.system.quantities}
        named = by_name.get(scalars[objective][0] if objective in scalars else objective)
        own = []
        if not (objective in scalars and objective in by_name and by_name[objective].role):
            own.append(derived.quantity("objective", objective, named.units if named else "1"))
        margins = [derived.quantity(f"margin_{n}", c.margin) for n, c in enumerate(constraints, 1)]
        responses = (own[0].name if own else objective, *(margin.name for margin in margins))
        keys = tuple(self.keys.values())
        optimisation = Optimisation(objective, _AIMS[word], keys, constraints, effort, responses)
        return replace(derived.added_to(study, own + margins), optimisation=optimisation)

    def _search(self, layer: ConfigLayer, key: Any, bounds: Any) -> None:
        where = "optimise.over."
        for leaf, own_bounds in leaves(
            layer.system, where, str(key).removeprefix("system."), bounds
        ):
            searched = searched_key(layer.parameter(where, leaf), own_bounds)
            same_thing = set(synonyms(layer.system, leaf))
            if varied := same_thing & {*layer.axes, *layer.laws, *layer.keys_of_cases}:
                raise BadInput(
                    f"{where}{leaf}: the study varies {min(varied)} too; keep one of them"
                )
            if twice := (same_thing - {leaf}) & self.keys.keys() & layer.fixed.keys():
                raise BadInput(f"{where}{leaf}: it sets the same thing as {min(twice)}; keep one")
            self._drop(layer, same_thing)
            for synonym in same_thing:
                layer.fixed.pop(synonym, None)
            layer.fixed[leaf] = searched.low
            self.keys[leaf], self.has_had_keys = searched, True

    def _drop(self, layer: ConfigLayer, winners: set[str]) -> None:
        """Search no key that one of these sets."""
        for key in winners:
            for synonym in synonyms(layer.system, key):
                self.keys.pop(synonym, None)
