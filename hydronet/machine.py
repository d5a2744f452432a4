"""The few machine-level operations that the compiled loop needs and numba does not offer."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from hydronet.compiled import inner

intrinsic: Any = (
    extending.intrinsic
)  # whose own annotation counts the typing context as an argument

DOUBLES = types.CPointer(types.float64)
SPARE = 256
ROW = types.UniTuple(types.float64, 4)


@intrinsic
def doubles(typing: Any, address: Any) -> Any:
    """The float64 array at an address. A record's field holds an address exactly, as a float."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = context.cast(builder, args[0], address, types.int64)
        return builder.inttoptr(whole, context.get_value_type(DOUBLES))

    return DOUBLES(address), generate


@inner
def following(table: float, x: float) -> int:
    """The number, from 1, of a table's first point at or after x."""
    points = doubles(table)  # the count, then each x, then each y
    low, high = 0, int(points[0]) + 1
    while high - low > 1:
        middle = (low + high) >> 1
        if points[middle] < x:
            low = middle
        else:
            high = middle
    return high


@intrinsic
def onward(typing: Any, array: Any, count: Any) -> Any:
    """An array from `doubles`, without its first values."""
    return DOUBLES(DOUBLES, types.int64), lambda _, builder, __, args: builder.gep(
        args[0], args[1:]
    )


@intrinsic
def spare_doubles(typing: Any) -> Any:
    """Room for SPARE floats on the stack, which the compiler knows that nothing else points to."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), SPARE)

    return DOUBLES(), generate


@intrinsic
def bits(typing: Any, number: Any) -> Any:
    """A float's bit pattern, which is a piecewise-linear logarithm of it."""
    return types.int64(types.float64), lambda _, builder, __, args: builder.bitcast(
        args[0], ir.IntType(64)
    )


@intrinsic
def prefetch(typing: Any, record: Any) -> Any:
    """Start to bring a record into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], shape)
        builder.call(function, [builder.bitcast(args[0], pointer), word(1), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(record), generate


def _vector_extreme(name: str) -> Any:
    @intrinsic
    def extreme(typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            double = ir.DoubleType()
            shape = ir.FunctionType(double, [double, double])
            function = builder.module.declare_intrinsic(name, [double], shape)
            return builder.call(function, args, fastmath=("nnan", "nsz"))

        return types.float64(types.float64, types.float64), generate

    return extreme


# Loops that use max() and min() are not vectorised. These are, but they may drop a NaN.
higher = _vector_extreme("llvm.maxnum")
lower = _vector_extreme("llvm.minnum")


def _caller(result: Any) -> Any:
    @intrinsic
    def call(typing: Any, function: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pointer = ir.IntType(8).as_pointer()
            values = [builder.extract_value(args[1], i) for i in range(len(arguments))]
            values = [
                builder.inttoptr(value, pointer)
                if isinstance(value.type, ir.IntType)
                else builder.bitcast(value, pointer)
                for value in values
            ]
            shape = ir.FunctionType(context.get_value_type(result), [pointer] * len(values))
            return builder.call(builder.inttoptr(args[0], shape.as_pointer()), values)

        return result(types.int64, arguments), generate

    return call


# call(address of a compiled callback, a tuple of records and addresses)
call_for_row = _caller(ROW)
call_for_integer = _caller(types.int64)
