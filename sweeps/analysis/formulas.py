"""Users' formulas, such as `absorbed_power - 30000 * receiver_radius_m`.

A formula is arithmetic. Python's parser gives its tree, but Python never runs it: `value_of` walks
the tree, and knows only numbers, names, five operators and a few functions.
"""

import ast
import functools
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from sweeps.refusal import BadInput, nearest, shown

MAX_CHARACTERS = 1000

CONSTANTS = {"pi": np.pi}

FUNCTIONS: dict[str, Any] = {
    "abs": np.absolute,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "radians": np.radians,
    "min": np.minimum,
    "max": np.maximum,
}
"""Angles are in radians. `min` and `max` take two values."""

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_ALLOWED = f"must be arithmetic: numbers, names, + - * / ** and {', '.join(FUNCTIONS)}"
_MAX_DEPTH = 200


def checked(key: str, formula: Any) -> str:
    """The formula on one line; or a refusal under the name `key`. Its names are not looked up."""
    if isinstance(formula, bool) or not isinstance(formula, str | int | float):
        raise BadInput(f"{key}={shown(formula)}: {_ALLOWED}")
    text = " ".join(str(formula).split())
    try:
        if len(text) > MAX_CHARACTERS:
            raise BadInput(f"must have at most {MAX_CHARACTERS:,} characters")
        names_in(text)
    except BadInput as fault:
        raise BadInput(f"{key}={shown(text)}: {fault}") from None
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise BadInput(f"{key}={shown(text)}: {_ALLOWED}") from None
    return text


@functools.lru_cache(maxsize=1024)
def names_in(formula: str) -> tuple[str, ...]:
    """The results and keys that it refers to, each once. A name may have dots in it."""
    names = _names_below(_tree(formula), depth=0)
    return tuple(name for name in dict.fromkeys(names) if name not in CONSTANTS)


def value_of(formula: str, values: Mapping[str, Any]) -> Any:
    """Its value, from those of its names, which broadcast together. NaN where it has none."""
    with np.errstate(all="ignore"):
        value = _value(_tree(formula), values)
    return np.where(np.isfinite(value), value, np.nan)


@functools.lru_cache(maxsize=1024)
def _tree(formula: str) -> ast.expr:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of Python's own, about text that is refused anyway
        return ast.parse(formula, mode="eval").body


def _names_below(node: ast.expr, depth: int) -> Iterator[str]:
    """The names in a part of the tree. Anything but arithmetic is refused."""
    if depth > _MAX_DEPTH:
        raise BadInput("it is too long; derive a part of it first")
    operands: list[ast.expr]
    match node:
        case ast.Constant(value=bool()):
            raise BadInput(_ALLOWED)
        case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e308:
            operands = []
        case ast.Name() | ast.Attribute():
            yield _dotted(node)
            operands = []
        case ast.BinOp(op=ast.BitXor()):
            raise BadInput("write a power as **, not as ^")
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            operands = [left, right]
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            operands = [operand]
        case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
            if name not in FUNCTIONS:
                raise BadInput(f"{name} is no function; {nearest(name, FUNCTIONS)}")
            if len(operands) != (count := FUNCTIONS[name].nin):
                raise BadInput(f"{name} takes {'one value' if count == 1 else 'two values'}")
        case _:
            raise BadInput(_ALLOWED)
    for operand in operands:
        yield from _names_below(operand, depth + 1)


def _dotted(node: ast.expr) -> str:
    if isinstance(node, ast.Attribute):
        return f"{_dotted(node.value)}.{node.attr}"
    if isinstance(node, ast.Name):
        return node.id
    raise BadInput(_ALLOWED)


def _value(node: Any, values: Mapping[str, Any]) -> Any:
    if isinstance(node, ast.Constant):
        return np.asarray(node.value, float)
    if isinstance(node, ast.BinOp):
        return _OPERATORS[type(node.op)](_value(node.left, values), _value(node.right, values))
    if isinstance(node, ast.UnaryOp):
        return _OPERATORS[type(node.op)](_value(node.operand, values))
    if isinstance(node, ast.Call):
        return FUNCTIONS[_dotted(node.func)](*(_value(operand, values) for operand in node.args))
    name = _dotted(node)
    return CONSTANTS[name] if name in CONSTANTS else values[name]
