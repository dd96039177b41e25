"""Sixteen single-precision numbers that a kernel works on at once. Python cannot call these functions.

LLVM turns loops into vector code by itself, but for a loop this short its set-up costs several times the work.
`Lanes` take + - * /, unary minus and the comparisons < > >=, with each other or with a number. On a processor with
narrower registers, LLVM splits them.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba.extending
from llvmlite import ir
from numba import types
from numba.core import cgutils

WIDTH = 16

Lanes = Any

_numba: Any = numba.extending
_FLOATS, _INTEGERS, _FLAGS = (ir.VectorType(kind, WIDTH) for kind in (ir.FloatType(), ir.IntType(32), ir.IntType(1)))


class _Vector(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


_LANES, _MASK = _Vector("lanes"), _Vector("mask")


@_numba.register_model(_Vector)
class _Model(_numba.models.PrimitiveModel):
    def __init__(self, manager: Any, own: Any) -> None:
        super().__init__(manager, own, _FLOATS if own == _LANES else _FLAGS)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """A number stands for itself in every lane."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if not isinstance(kind, _Vector):
            one = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(ir.Constant(_FLOATS, ir.Undefined), one, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, _INTEGERS(0))
        vectors.append(value)
    return vectors


def _define(function: Any, result: Any, arguments: int, build: Callable[..., Any]) -> None:
    """Give a function or an operator this meaning wherever one of its arguments is a vector."""

    def typer(*kinds: Any) -> Any:
        return result if any(isinstance(kind, _Vector) for kind in kinds) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *_vectors(context, builder, signature, values))

    typers = [lambda a: typer(a), lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c)]
    _numba.type_callable(function)(lambda _: typers[arguments - 1])
    _numba.lower_builtin(function, _Vector, *[_Vector] * (arguments - 1))(lower)
    for position in range(arguments if arguments > 1 else 0):
        kinds = [types.Number if n == position else _Vector for n in range(arguments)]
        _numba.lower_builtin(function, *kinds)(lower)


def _lanewise(result: Any, build: Callable[..., Any]) -> Callable[..., Any]:
    def function(*_: Any) -> Any:
        raise NotImplementedError("Only a kernel can work on lanes.")

    _define(function, result, build.__code__.co_argcount - 1, build)
    return function


def _call(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32"), [value])


def _total(builder: Any, value: Any) -> Any:
    for half in (WIDTH >> n for n in range(1, WIDTH.bit_length())):
        value = builder.fadd(value, builder.shuffle_vector(value, value, _INTEGERS([n ^ half for n in range(WIDTH)])))
    return builder.extract_element(value, ir.IntType(32)(0))


def _power_of_two(builder: Any, whole: Any) -> Any:
    exponent = builder.add(builder.fptosi(whole, _INTEGERS), _INTEGERS(127))
    return builder.bitcast(builder.shl(exponent, _INTEGERS(23)), _FLOATS)


def _nearest_exponent(builder: Any, value: Any) -> Any:
    above = builder.sub(builder.bitcast(value, _INTEGERS), _INTEGERS(0x3F3504F3))  # the bits of √½
    return builder.sitofp(builder.ashr(above, _INTEGERS(23)), _FLOATS)


for _operator, _name in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_operator, _LANES, 2, lambda builder, a, b, name=_name: getattr(builder, name)(a, b))
for _operator, _name in (operator.lt, "<"), (operator.gt, ">"), (operator.ge, ">="):
    _define(_operator, _MASK, 2, lambda builder, a, b, name=_name: builder.fcmp_ordered(name, a, b))
_define(operator.neg, _LANES, 1, lambda builder, a: builder.fneg(a))

where = _lanewise(_LANES, lambda builder, mask, a, b: builder.select(mask, a, b))
larger = _lanewise(_LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _lanewise(_LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
magnitude = _lanewise(_LANES, lambda builder, a: _call(builder, "fabs", a))
rounded = _lanewise(_LANES, lambda builder, a: _call(builder, "rint", a))
moved_up = _lanewise(
    _LANES, lambda builder, a: builder.shuffle_vector(a, _FLOATS(0.0), _INTEGERS([WIDTH, *range(WIDTH - 1)]))
)
"""By one lane, with 0 in the first."""
last = _lanewise(types.float32, lambda builder, a: builder.extract_element(a, ir.IntType(32)(WIDTH - 1)))
total = _lanewise(types.float32, _total)
power_of_two = _lanewise(_LANES, _power_of_two)
"""Of whole numbers from -126 to 127."""
nearest_exponent = _lanewise(_LANES, _nearest_exponent)
"""The logarithm to the base 2 of positive numbers, rounded."""


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), _FLOATS.as_pointer())


def _holds_singles(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.dtype, array.ndim, array.layout) == (types.float32, 1, "C")


@_numba.intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """From this index on. The array's end is not checked."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_LANES(array, start), lower) if _holds_singles(array) else None


@_numba.intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return (types.void(array, start, lanes), lower) if _holds_singles(array) else None
