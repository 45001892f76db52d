"""Sixteen float64 values at a time, for kernels.

Numba vectorises only the simplest loops. These intrinsics emit LLVM's generic vector
instructions, which LLVM maps to whatever the processor has (SSE2, AVX2, AVX-512, NEON).
Lanes never hold NaN. Where an argument is "lanes or a number", a number fills every lane.
Only Numba's documented extension interface is used.
"""

from functools import wraps
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from ..._base.types import Floats
from ..jit import helper

WIDTH = 16
Lanes: TypeAlias = Any  # Lanes exist only in compiled code.
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_POINTER = types.CPointer(types.float64)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()


def _operation(result: Any, *typed: Any) -> Any:
    """Turn ``emit(builder, *values)`` into an intrinsic, of lanes or numbers unless ``typed``."""

    def decorate(emit: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = arguments if typed else [_as_vector(builder, each) for each in arguments]
            return emit(builder, *values)

        @wraps(emit)  # Numba reads the number of operands from the signature.
        def resolve(typing_context: Any, *operands: Any) -> Any:
            return result(*(typed or operands)), generate

        return intrinsic(resolve)

    return decorate


def _shuffle(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, WIDTH), lanes))


def _as_vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    return _shuffle(builder, builder.insert_element(_VECTOR(None), value, _INT32(0)), [0] * WIDTH)


def _arithmetic(instruction: str) -> Any:
    """Return the operation that applies one of LLVM's instructions to each pair of lanes."""
    return _operation(_LANES)(lambda builder, a, b: getattr(builder, instruction)(a, b))


def _extremes(relation: str) -> tuple[Any, Any]:
    """Return the operations that pick the extreme of each pair of lanes, and of all lanes."""

    def of_pairs(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered(relation, a, b), a, b)

    def of_all(builder: Any, vector: Any) -> Any:
        half = WIDTH // 2
        while half:
            turned = _shuffle(builder, vector, [(lane + half) % WIDTH for lane in range(WIDTH)])
            vector, half = of_pairs(builder, vector, turned), half // 2
        return builder.extract_element(vector, _INT32(0))

    return _operation(_LANES)(of_pairs), _operation(types.float64)(of_all)


add, subtract, multiply = _arithmetic("fadd"), _arithmetic("fsub"), _arithmetic("fmul")
maximum, largest = _extremes(">")
minimum, smallest = _extremes("<")


def _address(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


@_operation(_LANES, _POINTER, types.int64)
def _load(builder: Any, data: Any, start: Any) -> Any:
    return builder.load(_address(builder, data, start), align=8)


@_operation(types.none, _POINTER, types.int64, _LANES)
def _store(builder: Any, data: Any, start: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, data, start), align=8)


@helper
def load(array: Floats, start: int) -> Lanes:
    """Read lanes from a contiguous array, at a flat index."""
    return _load(array.ctypes, start)


@helper
def store(array: Floats, start: int, lanes: Lanes) -> None:
    """Write lanes to a contiguous array, at a flat index."""
    _store(array.ctypes, start, lanes)


@_operation(_LANES)
def fill(builder: Any, a: Any) -> Any:
    """Return a number in every lane."""
    return a


@_operation(_LANES)
def distance(builder: Any, a: Any, b: Any) -> Any:
    """Return ``abs(a - b)``."""
    function_type = ir.FunctionType(_VECTOR, [_VECTOR])
    fabs = builder.module.declare_intrinsic(f"llvm.fabs.v{WIDTH}f64", fnty=function_type)
    return builder.call(fabs, [builder.fsub(a, b)])


@_operation(_LANES)
def if_at_most(builder: Any, a: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """Return ``then`` in the lanes where ``a <= limit``, and ``otherwise`` in the rest."""
    return builder.select(builder.fcmp_ordered("<=", a, limit), then, otherwise)


@_operation(types.int64)
def at_most(builder: Any, a: Any, limit: Any) -> Any:
    """Return a mask whose bit i says whether lane i is at most ``limit``."""
    flags = builder.fcmp_ordered("<=", a, limit)
    return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), _INT64)


@_operation(types.int64, types.int64)
def count_set(builder: Any, mask: Any) -> Any:
    """Return the number of lanes in a mask."""
    return builder.ctpop(mask)


@_operation(types.int64, types.int64)
def first_set(builder: Any, mask: Any) -> Any:
    """Return the lowest lane in a mask that is not empty."""
    return builder.cttz(mask, ir.IntType(1)(1))
