"""Two machine instructions for the innermost loops, whose rows are too short for the compiler's own vectorising."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

LANES = 8


def _lower_lanes(context: Any, target: Any, at: Any, source: Any, source_at: Any, cost: Any) -> Any:
    """target[at:][:LANES] = minimum(itself, source[source_at:][:LANES] + cost), for contiguous float32 rows."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector, index = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)

        def address(place: int) -> Any:
            row = context.make_array(signature.args[place])(context, builder, arguments[place])
            return builder.bitcast(builder.gep(row.data, [arguments[place + 1]]), vector.as_pointer())

        one = builder.insert_element(ir.Constant(vector, ir.Undefined), arguments[4], index(0))
        costs = builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(index, LANES), [0] * LANES))
        through = builder.fadd(builder.load(address(2), align=4), costs)
        known = builder.load(address(0), align=4)
        # A comparison would become a masked store, which is several times slower on AMD processors.
        kind = ir.FunctionType(vector, [vector, vector])
        minimum = cgutils.get_or_insert_function(builder.module, kind, f"llvm.minnum.v{LANES}f32")
        builder.store(builder.call(minimum, [through, known], fastmath=("nnan", "nsz")), address(0), align=4)

    if target.layout == source.layout == "C":
        return types.void(target, types.int64, source, types.int64, types.float32), generate
    return None


lower_lanes: Any = intrinsic(_lower_lanes)
lowest_bit: Any = trailing_zeros
