"""What some loops need of the processor, and numba cannot say.

That is vectors of eight numbers, and prefetches. LLVM would unroll a loop of eight rather than
vectorise it, so these functions state their vectors outright. LLVM fits them to any processor.

Each function is given twice. Read the plain one, which says what it does and runs under
NUMBA_DISABLE_JIT. The one above it writes the same as LLVM's instructions, for kernels.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature
from numba.extending import intrinsic
from numpy.typing import NDArray

from physics.arrays import CACHE_LINE, Counts, Float32s, Int32s
from physics.blocks import BLOCK_BITS

LANES = 8
"""The numbers in one vector."""

BOX_RAY_WIDTH = 8
"""The numbers that describe one ray to `crossed_children`."""
INVERSE_DIRECTION, ORIGIN_OVER_DIRECTION, LEAST_DISTANCE, GREATEST_DISTANCE = 0, 3, 6, 7
"""Where each part of that description begins. The first two have x, y and z."""

SET_BITS = np.array(
    [sorted(range(LANES), key=lambda bit: not byte >> bit & 1) for byte in range(1 << LANES)],
    np.uint8,
)
"""For each byte, the numbers of its set bits, and then those of the others."""

_INT8, _INT32, _INT64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)

_Index = int | np.integer
_Intrinsic = tuple[Signature, Callable[..., ir.Value]]
"""What numba asks of an intrinsic: its signature, and a function that writes its instructions."""


def _compiled_as(definition: Callable[..., _Intrinsic]) -> Callable[..., Any]:
    """A decorator that replaces a plain function by this intrinsic, unless the JIT is off."""
    return lambda plain: plain if numba.config.DISABLE_JIT else intrinsic(definition)


class _IntrinsicCall:
    """One use of an intrinsic, with methods that write the instructions to read its arguments."""

    def __init__(
        self,
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: Sequence[ir.Value],
    ):
        self._context = context
        self._builder = builder
        self._types = signature.args
        self._arguments = arguments

    def integer(self, argument: int) -> ir.Value:
        """The argument in that place, as an int64."""
        value, value_type = self._arguments[argument], self._types[argument]
        return self._context.cast(self._builder, value, value_type, types.int64)

    def row_address(self, array_argument: int, index_argument: int) -> ir.Value:
        """The address of array[index], for the arguments in those two places."""
        return self._address(array_argument, self.integer(index_argument))

    def set_lanes(self, set_bits_argument: int, mask: ir.Value) -> ir.Value:
        """SET_BITS[mask] as a vector of bytes, where SET_BITS is the argument in that place."""
        row = self.pointer(self._address(set_bits_argument, mask), ir.VectorType(_INT8, LANES))
        return self._builder.load(row, align=1)

    def _address(self, array_argument: int, index: ir.Value) -> ir.Value:
        builder = self._builder
        array_struct = self._context.make_array(self._types[array_argument])
        array = array_struct(self._context, builder, self._arguments[array_argument])
        offset = builder.mul(index, builder.extract_value(array.strides, 0))
        return builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])

    def pointer(self, address: ir.Value, item_type: ir.Type, item: int = 0) -> ir.Value:
        """A pointer to one of the items of that type that begin at an address."""
        first = self._builder.bitcast(address, item_type.as_pointer())
        return self._builder.gep(first, [_INT64(item)])

    def broadcast(self, value: ir.Value) -> ir.Value:
        """A vector with that value in every lane."""
        empty = ir.VectorType(value.type, LANES)(ir.Undefined)
        first = self._builder.insert_element(empty, value, _INT32(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(_INT32, LANES)(None))


def _crossed_children(
    typing: TypingContext, boxes: types.Type, node: types.Type, rays: types.Type, ray: types.Type
) -> _Intrinsic:
    def generate(context: BaseContext, builder: ir.IRBuilder, *call_site: Any) -> ir.Value:
        call = _IntrinsicCall(context, builder, *call_site)
        node_address, ray_address = call.row_address(0, 1), call.row_address(2, 3)
        ray_values = [
            call.broadcast(builder.load(call.pointer(ray_address, ir.FloatType(), k)))
            for k in range(BOX_RAY_WIDTH)
        ]
        float_vector = ir.VectorType(ir.FloatType(), LANES)
        may_fuse = ("contract",)

        def distances_to_planes(axis: int, end: int) -> ir.Value:
            planes = builder.load(call.pointer(node_address, float_vector, 3 * end + axis), align=4)
            scaled = builder.fmul(planes, ray_values[INVERSE_DIRECTION + axis], flags=may_fuse)
            return builder.fsub(scaled, ray_values[ORIGIN_OVER_DIRECTION + axis], flags=may_fuse)

        def minimum(a: ir.Value, b: ir.Value) -> ir.Value:
            return builder.select(builder.fcmp_ordered("<", a, b), a, b)

        def maximum(a: ir.Value, b: ir.Value) -> ir.Value:
            return builder.select(builder.fcmp_ordered(">", a, b), a, b)

        enters, leaves = ray_values[LEAST_DISTANCE], ray_values[GREATEST_DISTANCE]
        for axis in range(3):
            low, high = distances_to_planes(axis, 0), distances_to_planes(axis, 1)
            enters = maximum(enters, minimum(low, high))
            leaves = minimum(leaves, maximum(low, high))
        is_crossed = builder.fcmp_ordered("<=", enters, leaves)
        return builder.zext(builder.bitcast(is_crossed, _INT8), _INT64)

    return types.int64(boxes, node, rays, ray), generate


@_compiled_as(_crossed_children)
def crossed_children(boxes: Float32s, node: _Index, rays: Float32s, ray: _Index) -> int:
    """Test one ray against the boxes of a node's eight children, by the slab method.

    A box is the overlap of three slabs, one along each axis. The ray crosses it if it has entered
    the last of the slabs before it leaves the first.

    Parameters
    ----------
    boxes
        [node, low or high corner, xyz, child].
    node, ray
        The numbers of the node and of the ray.
    rays
        [ray, BOX_RAY_WIDTH]: 1/direction, origin/direction, and the least and the greatest distance
        from the origin at which a crossing counts.

    Returns
    -------
    A mask in which bit k is set if the ray crosses the box of child k.
    """
    values = rays[ray]
    inverse_direction = values[INVERSE_DIRECTION : INVERSE_DIRECTION + 3, None]
    origin_over_direction = values[ORIGIN_OVER_DIRECTION : ORIGIN_OVER_DIRECTION + 3, None]
    distances = boxes[node] * inverse_direction - origin_over_direction
    enters = distances.min(axis=0).max(axis=0).clip(min=values[LEAST_DISTANCE])
    leaves = distances.max(axis=0).min(axis=0).clip(max=values[GREATEST_DISTANCE])
    return sum(1 << child for child in range(LANES) if enters[child] <= leaves[child])


def _push_children(
    typing: TypingContext,
    pairs: types.Type,
    end: types.Type,
    set_bits: types.Type,
    mask: types.Type,
    first_pair: types.Type,
) -> _Intrinsic:
    def generate(context: BaseContext, builder: ir.IRBuilder, *call_site: Any) -> ir.Value:
        call = _IntrinsicCall(context, builder, *call_site)
        first = call.broadcast(call.integer(4))
        children = call.set_lanes(2, call.integer(3))
        steps = builder.shl(builder.zext(children, first.type), call.broadcast(_INT64(BLOCK_BITS)))
        new_pairs = builder.add(first, steps)
        builder.store(new_pairs, call.pointer(call.row_address(0, 1), first.type), align=8)
        return builder.ctpop(call.integer(3))

    return types.int64(pairs, end, set_bits, mask, first_pair), generate


@_compiled_as(_push_children)
def push_children(
    pairs: Counts, end: int, set_bits: NDArray[np.uint8], mask: _Index, first_pair: _Index
) -> int:
    """Append first_pair + (k << BLOCK_BITS) to `pairs[:end]`, for each bit k that is set in `mask`.

    Returns how many those are. `set_bits` must be SET_BITS. To avoid a branch, eight places are
    always written, so `pairs` needs that much room after `end`.
    """
    pairs[end : end + LANES] = int(first_pair) + (set_bits[mask].astype(int) << BLOCK_BITS)
    return int(mask).bit_count()


def _append_marked(
    typing: TypingContext,
    listed: types.Type,
    end: types.Type,
    set_bits: types.Type,
    marks: types.Type,
    first: types.Type,
) -> _Intrinsic:
    def generate(context: BaseContext, builder: ir.IRBuilder, *call_site: Any) -> ir.Value:
        call = _IntrinsicCall(context, builder, *call_site)
        vector = ir.VectorType(_INT32, LANES)
        marked = builder.load(call.pointer(call.row_address(3, 4), vector), align=4)
        mask = builder.zext(
            builder.bitcast(builder.icmp_signed("!=", marked, vector(None)), _INT8), _INT64
        )
        lanes = call.set_lanes(2, mask)
        first_index = call.broadcast(builder.trunc(call.integer(4), _INT32))
        indices = builder.add(first_index, builder.zext(lanes, vector))
        builder.store(indices, call.pointer(call.row_address(0, 1), vector), align=4)
        return builder.ctpop(mask)

    return types.int64(listed, end, set_bits, marks, first), generate


@_compiled_as(_append_marked)
def append_marked(
    listed: Int32s, end: int, set_bits: NDArray[np.uint8], marks: Int32s, first: int
) -> int:
    """Append to `listed[:end]` those of the eight indices from `first` whose mark is not 0.

    Returns how many those are. `set_bits` and the room after `end` are as for `push_children`.
    """
    mask = sum(1 << lane for lane in range(LANES) if marks[first + lane])
    listed[end : end + LANES] = first + set_bits[mask].astype(int)
    return mask.bit_count()


def _prefetch(
    typing: TypingContext, array: types.Type, row: types.Type, line: types.Type
) -> _Intrinsic:
    def generate(context: BaseContext, builder: ir.IRBuilder, *call_site: Any) -> ir.Value:
        call = _IntrinsicCall(context, builder, *call_site)
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        row_address = call.row_address(0, 1)
        address = builder.gep(row_address, [builder.mul(call.integer(2), _INT64(CACHE_LINE))])
        to_read, into_nearest_cache, as_data = _INT32(0), _INT32(3), _INT32(1)
        builder.call(function, [address, to_read, into_nearest_cache, as_data])
        return context.get_dummy_value()

    return types.void(array, row, line), generate


@_compiled_as(_prefetch)
def prefetch(array: NDArray[np.number], row: _Index, line: int) -> None:
    """Ask the processor for one cache line of `array[row]`, counted from 0, ahead of its use."""
