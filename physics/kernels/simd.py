"""What the hierarchy needs of the processor and numba cannot say: vectors of eight, and prefetches.

LLVM would unroll a loop of eight, not vectorise it. It fits these vectors to any processor.
Each function is given twice: plainly, which runs under NUMBA_DISABLE_JIT, and as LLVM's code.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from physics.arrays import Counts, Float32s
from physics.blocks import BLOCK_BITS

LANES = 8
"""The numbers in one vector."""

_BYTE, _WORD, _WHOLE = ir.IntType(8), ir.IntType(32), ir.IntType(64)
SET_BITS = np.array(
    [sorted(range(LANES), key=lambda bit: not bits >> bit & 1) for bits in range(1 << LANES)],
    np.uint8,
)
"""For each byte, the numbers of its set bits, then those of the others."""


def _compiled_as(code: Callable[..., Any]) -> Callable[..., Any]:
    return lambda plain: plain if numba.config.DISABLE_JIT else intrinsic(code)


class _Call:
    """The arguments of one use of an intrinsic."""

    def __init__(self, context: Any, builder: Any, signature: Any, args: Any):
        self._context, self._builder, self._types, self._args = (
            context,
            builder,
            signature.args,
            args,
        )

    def whole(self, place: int) -> Any:
        return self._context.cast(self._builder, self._args[place], self._types[place], types.int64)

    def row(self, place: int) -> Any:
        """The address of a row: of the array in this place, by the number in the next."""
        builder = self._builder
        array = self._context.make_array(self._types[place])(
            self._context, builder, self._args[place]
        )
        offset = builder.mul(self.whole(place + 1), builder.extract_value(array.strides, 0))
        return builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])

    def at(self, address: Any, kind: Any, number: int = 0) -> Any:
        return self._builder.gep(
            self._builder.bitcast(address, kind.as_pointer()), [_WHOLE(number)]
        )

    def spread(self, value: Any) -> Any:
        empty = ir.VectorType(value.type, LANES)(ir.Undefined)
        first = self._builder.insert_element(empty, value, _WORD(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(_WORD, LANES)(None))


def _crossed(typing: Any, boxes: Any, node: Any, rays: Any, ray: Any) -> Any:
    def generate(context: Any, builder: Any, *arguments: Any) -> Any:
        call, single, fused = _Call(context, builder, *arguments), ir.FloatType(), ("contract",)
        node, ray = call.row(0), call.row(2)
        given = [call.spread(builder.load(call.at(ray, single, k))) for k in range(8)]

        def distances(axis: int, end: int) -> Any:
            planes = builder.load(call.at(node, given[0].type, 3 * end + axis), align=4)
            scaled = builder.fmul(planes, given[axis], flags=fused)
            return builder.fsub(scaled, given[3 + axis], flags=fused)

        def chosen(relation: str, a: Any, b: Any) -> Any:
            return builder.select(builder.fcmp_ordered(relation, a, b), a, b)

        enters, leaves = given[6:]
        for axis in range(3):
            low, high = distances(axis, 0), distances(axis, 1)
            enters = chosen(">", enters, chosen("<", low, high))
            leaves = chosen("<", leaves, chosen(">", low, high))
        return builder.zext(
            builder.bitcast(builder.fcmp_ordered("<=", enters, leaves), _BYTE), _WHOLE
        )

    return types.int64(boxes, node, rays, ray), generate


@_compiled_as(_crossed)
def crossed(boxes: Float32s, node: Any, rays: Float32s, ray: Any) -> int:
    """A bit for each of a node's children that the ray crosses.

    A row of `rays` holds 1/direction, origin/direction, and the least and greatest distance.
    """
    row = rays[ray]
    ends = boxes[node] * row[:3, None] - row[3:6, None]
    enters, leaves = ends.min(axis=0).max(axis=0), ends.max(axis=0).min(axis=0)
    inside = enters.clip(min=row[6]) <= leaves.clip(max=row[7])
    return sum(1 << child for child in range(LANES) if inside[child])


def _push(typing: Any, queue: Any, end: Any, set_bits: Any, bits: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, *arguments: Any) -> Any:
        call = _Call(context, builder, *arguments)
        first = call.spread(call.whole(4))
        numbers = builder.load(call.at(call.row(2), ir.VectorType(_BYTE, LANES)), align=1)
        steps = builder.shl(builder.zext(numbers, first.type), call.spread(_WHOLE(BLOCK_BITS)))
        builder.store(builder.add(first, steps), call.at(call.row(0), first.type), align=8)
        return builder.ctpop(call.whole(3))

    return types.int64(queue, end, set_bits, bits, first), generate


@_compiled_as(_push)
def push(queue: Counts, end: int, set_bits: Any, bits: Any, first: Any) -> int:
    """Append first + (k << BLOCK_BITS) for each set bit k, and say how many those are.

    The rest of eight places are spoilt.
    """
    queue[end : end + LANES] = int(first) + (set_bits[bits].astype(int) << BLOCK_BITS)
    return int(bits).bit_count()


def _prefetch(typing: Any, rows: Any, row: Any, line: Any) -> Any:
    def generate(context: Any, builder: Any, *arguments: Any) -> Any:
        call = _Call(context, builder, *arguments)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _WORD, _WORD, _WORD])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.gep(call.row(0), [builder.mul(call.whole(2), _WHOLE(64))])
        builder.call(function, [address, *map(_WORD, (0, 3, 1))])  # to read, soon, as data
        return context.get_dummy_value()

    return types.void(rows, row, line), generate


@_compiled_as(_prefetch)
def prefetch(rows: Any, row: Any, line: int) -> None:
    """Ask for a cache line of an array's row, ahead of its use."""
