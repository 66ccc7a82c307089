"""Two machine instructions for the innermost loops, whose rows are too short for the compiler to vectorise."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

VECTOR_WIDTH = 8


def _vector_minimum(context: Any, target: Any, at: Any, source: Any, source_at: Any, cost: Any) -> Any:
    """Lower VECTOR_WIDTH values of `target`, from `at` on, to those of `source` from `source_at` on, plus `cost`.

    Both must be contiguous rows of float32.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector, index = ir.VectorType(ir.FloatType(), VECTOR_WIDTH), ir.IntType(32)

        def address(place: int) -> Any:
            row = context.make_array(signature.args[place])(context, builder, arguments[place])
            return builder.bitcast(builder.gep(row.data, [arguments[place + 1]]), vector.as_pointer())

        one = builder.insert_element(ir.Constant(vector, ir.Undefined), arguments[4], index(0))
        costs = builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(index, VECTOR_WIDTH), [0] * VECTOR_WIDTH))
        through = builder.fadd(builder.load(address(2), align=4), costs)
        known = builder.load(address(0), align=4)
        # A comparison would become a masked store, which is several times slower on AMD processors.
        kind = ir.FunctionType(vector, [vector, vector])
        minimum = cgutils.get_or_insert_function(builder.module, kind, f"llvm.minnum.v{VECTOR_WIDTH}f32")
        builder.store(builder.call(minimum, [through, known], fastmath=("nnan", "nsz")), address(0), align=4)

    if target.layout == source.layout == "C":
        return types.void(target, types.int64, source, types.int64, types.float32), generate
    return None


vector_minimum: Any = intrinsic(_vector_minimum)
lowest_bit: Any = trailing_zeros
