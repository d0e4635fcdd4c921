"""Limits on how far a config may grow beyond what is written in it.

A YAML alias and a `${reference}` each stand for a copy of something else, which may hold further
ones. Nested a few times, some hundred bytes stand for a billion values. So the result's size is
worked out before anything is expanded, in a time that is linear in what is written.
"""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, TypeVar

import yaml

MAX_COPIED_VALUES = 100_000
"""The most that aliases may add to a file, or references to a config."""

Node = TypeVar("Node", bound=Hashable)
KeyPath = tuple[str, ...]

_CHARACTERS_PER_VALUE = 100  # long text counts as several values
_PATH_IN_REFERENCE = re.compile(r"[{:,]\s*(\.*)([\w\[\].-]+)")


def copied_by_aliases(root: yaml.Node) -> float:
    """How many values a YAML document's aliases add to it."""

    def children(node: yaml.Node) -> Sequence[yaml.Node]:
        if isinstance(node, yaml.MappingNode):
            return [part for pair in node.value for part in pair]
        return node.value if isinstance(node, yaml.SequenceNode) else ()

    return _copied(root, children, lambda node: _weight(node.value), loop=float("inf"))


def copied_by_references(config: dict[Any, Any]) -> float:
    """How many values are looked up to resolve a config's references."""
    values = dict(_by_path((), config))

    def children(path: KeyPath) -> Iterator[KeyPath]:
        value = values[path]
        if isinstance(value, dict | list):
            keys = value if isinstance(value, dict) else range(len(value))
            yield from ((*path, str(key)) for key in keys)
        elif isinstance(value, str) and "${" in value:
            for dots, dotted in _PATH_IN_REFERENCE.findall(value):
                start = path[: -len(dots)] if dots else ()  # each leading dot goes one level up
                if (target := (*start, *re.findall(r"[\w-]+", dotted))) in values:
                    yield target

    root: KeyPath = ()
    # OmegaConf finds a loop of references at once, and names it.
    return _copied(root, children, lambda path: _weight(values[path]), loop=0)


def _copied(
    root: Node, children: Callable[[Node], Any], weight: Callable[[Node], int], loop: float
) -> float:
    """The weight of the tree that a graph stands for, less that of the graph itself.

    `loop` is what a node weighs where it is met within itself.
    """
    expanded: dict[Node, float] = {}

    def size(node: Node) -> float:
        if node not in expanded:
            expanded[node] = loop
            expanded[node] = weight(node) + sum(map(size, children(node)), 0.0)
        return expanded[node]

    return size(root) - sum(map(weight, expanded))


def _weight(value: Any) -> int:
    return 1 + len(value) // _CHARACTERS_PER_VALUE if isinstance(value, str) else 1


def _by_path(path: KeyPath, value: Any) -> Iterator[tuple[KeyPath, Any]]:
    yield path, value
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _by_path((*path, str(key)), inner)
