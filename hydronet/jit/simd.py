"""SIMD for compiled code: arithmetic on several floats at a time.

The loops that a compiler vectorises by itself take longer to start and finish than a short pipe
takes to compute, so the pipe loops use vectors explicitly. A Vector takes + - * / abs < >, with
another or with a number; a Mask takes & and |. LLVM fits both to the processor's own registers.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.registry import cpu_target
from numba.core.types import Type
from numba.core.typing import Context, Signature

from hydronet.jit.intrinsics import DOUBLES, Args, Definition, Generator, extension, intrinsic

# One register's worth. Where a vector takes two, the pipe loops run out of them.
LANES = 8 if "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2] else 4

# In compiled code, LANES floats; or LANES truth values, from a comparison of them.
Vector: TypeAlias = Any

_DOUBLE, _WORD, _WHOLE = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_VECTOR, _MASK = ir.VectorType(_DOUBLE, LANES), ir.VectorType(ir.IntType(1), LANES)


class _Lanes(types.Type):
    pass


VECTOR, MASK = _Lanes("Vector"), _Lanes("Mask")


@extension.register_model(_Lanes)
class _Model(extension.models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: Type) -> None:
        super().__init__(manager, kind, _VECTOR if kind == VECTOR else _MASK)


def aligned_zeros(size: int) -> np.ndarray:
    """An array that starts a cache line, so that no vector of it lies across two."""
    room = np.zeros(size + 8)
    return room[-room.ctypes.data // 8 % 8 :][:size]


def _words(numbers: Iterable[int]) -> Value:
    numbers = list(numbers)
    return ir.Constant(ir.VectorType(_WORD, len(numbers)), numbers)


def _repeat(builder: IRBuilder, value: Value) -> Value:
    empty = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    first = builder.insert_element(empty, value, _WORD(0))
    return builder.shuffle_vector(first, empty, _words([0] * LANES))


def _widen(context: BaseContext, builder: IRBuilder, value: Value, kind: Type) -> Value:
    """A number as a Vector. Anything else stays as it is."""
    if not isinstance(kind, types.Number):
        return value
    return _repeat(builder, context.cast(builder, value, kind, types.float64))


def _on_vectors(emit: Callable[..., Value]) -> Generator:
    """A generator that calls `emit`, with each number among the arguments widened to a Vector."""

    def generate(context: BaseContext, builder: IRBuilder, call: Signature, args: Args) -> Value:
        given = zip(args, call.args, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in given))

    return generate


def _call(
    builder: IRBuilder, name: str, result: ir.Type, *args: Value, **options: tuple[str, ...]
) -> Value:
    shape = ir.FunctionType(result, [arg.type for arg in args])
    function = builder.module.declare_intrinsic(f"llvm.{name}.v{LANES}f64", (), shape)
    return builder.call(function, args, **options)


def _define(
    operation: Callable[..., object], takes: Type, gives: Type, emit: Callable[..., Value]
) -> None:
    """Teach numba a binary operator on Vectors or Masks."""
    extension.type_callable(operation)(lambda _: lambda a, b: gives if takes in (a, b) else None)
    for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        extension.lower_builtin(operation, *pair)(_on_vectors(emit))


def _arithmetic(name: str) -> Callable[[IRBuilder, Value, Value], Value]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


_define(operator.add, VECTOR, VECTOR, _arithmetic("fadd"))
_define(operator.sub, VECTOR, VECTOR, _arithmetic("fsub"))
_define(operator.mul, VECTOR, VECTOR, _arithmetic("fmul"))
_define(operator.truediv, VECTOR, VECTOR, _arithmetic("fdiv"))
_define(operator.lt, VECTOR, MASK, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_define(operator.gt, VECTOR, MASK, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_define(operator.and_, MASK, MASK, lambda builder, a, b: builder.and_(a, b))
_define(operator.or_, MASK, MASK, lambda builder, a, b: builder.or_(a, b))
extension.type_callable(operator.neg)(lambda _: lambda a: VECTOR if a == VECTOR else None)
extension.lower_builtin(operator.neg, _Lanes)(_on_vectors(lambda builder, a: builder.fneg(a)))
extension.type_callable(abs)(lambda _: lambda a: VECTOR if a == VECTOR else None)
extension.lower_builtin(abs, _Lanes)(_on_vectors(lambda b, a: _call(b, "fabs", _VECTOR, a)))


def _place(builder: IRBuilder, array: Value, index: Value, shape: ir.Type = _VECTOR) -> Value:
    return builder.bitcast(builder.gep(array, [index]), shape.as_pointer())


@intrinsic
def load(typing: Context, array: Type, index: Type) -> Definition:
    """array[index : index + LANES], of an array from `doubles`."""

    def generate(context: BaseContext, builder: IRBuilder, call: Signature, args: Args) -> Value:
        return builder.load(_place(builder, *args), align=8, typ=_VECTOR)

    return VECTOR(DOUBLES, types.int64), generate


class _WholeStore(ir.StoreInstr):
    """Volatile, or LLVM would store only the lanes that change, which is slow on AMD processors."""

    def descr(self, text: list[str]) -> None:
        values, place = (f"{part.type} {part.get_reference()}" for part in self.operands)
        text.append(f"store volatile {values}, {place}, align 8\n")


@intrinsic
def store(typing: Context, array: Type, index: Type, values: Type) -> Definition:
    """Write a Vector to array[index : index + LANES]."""

    def generate(context: BaseContext, builder: IRBuilder, call: Signature, args: Args) -> Value:
        builder._insert(_WholeStore(builder.block, args[2], _place(builder, *args[:2])))
        return context.get_dummy_value()

    return types.void(DOUBLES, types.int64, VECTOR), generate


@intrinsic
def spread(typing: Context, number: Type) -> Definition:
    """The number in every lane."""
    return VECTOR(number), _on_vectors(lambda builder, values: values)


@intrinsic
def counting(typing: Context) -> Definition:
    """0, 1, 2 and so on."""
    return VECTOR(), lambda *_: ir.Constant(_VECTOR, [float(i) for i in range(LANES)])


@intrinsic
def first_lanes(typing: Context, count: Type) -> Definition:
    """A Mask that is true in the first `count` lanes."""

    def generate(context: BaseContext, builder: IRBuilder, call: Signature, args: Args) -> Value:
        lanes = ir.Constant(ir.VectorType(_WHOLE, LANES), list(range(LANES)))
        return builder.icmp_signed("<", lanes, _repeat(builder, args[0]))

    return MASK(types.int64), generate


@intrinsic
def where(typing: Context, mask: Type, chosen: Type, other: Type) -> Definition:
    """Lane by lane, `chosen` where the mask is true and `other` elsewhere."""
    return VECTOR(MASK, chosen, other), _on_vectors(lambda builder, *args: builder.select(*args))


@intrinsic
def anywhere(typing: Context, mask: Type) -> Definition:
    """True if the mask is true in any lane."""

    def emit(builder: IRBuilder, lanes: Value) -> Value:
        packed = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(lanes, packed), packed(0))

    return types.boolean(MASK), _on_vectors(emit)


@intrinsic
def root(typing: Context, values: Type) -> Definition:
    """The square root of each lane."""
    return VECTOR(VECTOR), _on_vectors(lambda builder, a: _call(builder, "sqrt", _VECTOR, a))


@intrinsic
def fused(typing: Context, a: Type, b: Type, c: Type) -> Definition:
    """a·b + c in one operation, even where the product is used twice."""
    return VECTOR(a, b, c), _on_vectors(lambda b, *args: _call(b, "fmuladd", _VECTOR, *args))


@intrinsic
def shifted(typing: Context, before: Type, values: Type) -> Definition:
    """The last of `before`, then all of `values` but its last."""
    order = _words(range(LANES - 1, 2 * LANES - 1))
    return VECTOR(VECTOR, VECTOR), _on_vectors(lambda b, *both: b.shuffle_vector(*both, order))


def _extremes(
    comparison: str, name: str
) -> tuple[Callable[[Vector, Vector], Vector], Callable[[Vector], float]]:
    def choose(builder: IRBuilder, a: Value, b: Value) -> Value:
        return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)

    def reduce(builder: IRBuilder, a: Value) -> Value:
        return _call(builder, f"vector.reduce.{name}", _DOUBLE, a, fastmath=("nnan", "nsz"))

    return (
        intrinsic(lambda typing, a, b: (VECTOR(a, b), _on_vectors(choose))),
        intrinsic(lambda typing, a: (types.float64(VECTOR), _on_vectors(reduce))),
    )


# maximum(a, b) is lane by lane, and gives b where a is NaN. largest(a) is over the lanes.
maximum, largest = _extremes(">", "fmax")
minimum, smallest = _extremes("<", "fmin")


@intrinsic
def pairs_at(typing: Context, table: Type, keys: Type) -> Definition:
    """table[2k] and table[2k + 1], where k is the first 16 bits of each key."""

    def generate(context: BaseContext, builder: IRBuilder, call: Signature, args: Args) -> Value:
        # A load for each pair is quicker than the processor's own gather, twice.
        whole = builder.bitcast(args[1], ir.VectorType(_WHOLE, LANES))
        leading = builder.lshr(whole, whole.type(48))
        leading = builder.trunc(leading, ir.VectorType(ir.IntType(16), LANES))
        words = builder.bitcast(leading, ir.VectorType(_WHOLE, LANES // 4))
        pair, found = ir.VectorType(_DOUBLE, 2), []
        for lane in range(LANES):
            word = builder.extract_element(words, _WORD(lane // 4))
            key = builder.and_(builder.lshr(word, _WHOLE(16 * (lane % 4))), _WHOLE(0xFFFF))
            place = _place(builder, args[0], builder.add(key, key), pair)
            found.append(builder.load(place, align=8, typ=pair))
        found = found[::2] + found[1::2]
        while len(found) > 2:
            both = _words(range(2 * found[0].type.count))
            halves = zip(found[::2], found[1::2], strict=True)
            found = [builder.shuffle_vector(a, b, both) for a, b in halves]
        firsts = [i // 2 * 2 + i % 2 * LANES for i in range(LANES)]
        columns = [builder.shuffle_vector(*found, _words(i + j for i in firsts)) for j in (0, 1)]
        return context.make_tuple(builder, call.return_type, columns)

    return types.UniTuple(VECTOR, 2)(DOUBLES, VECTOR), generate
