"""Write vector code in plain Python, and have LLVM compile it for this CPU.

A function that is given `Value`s doesn't compute: each operation on them adds one instruction to
a routine. Python's own loops and lists are gone by then, so a trellis of any code becomes
straight code that keeps its states in registers. LLVM, which Numba brings, splits or pads the
vectors to fit whichever CPU it finds.

Such a function is a *writer*. This one doubles `count` rows of eight floats in place:

    def double(count: Value, data_at: Value) -> None:
        data = Rows(data_at, FLOAT, 8)

        def double_row(row: Value, _: list[Value]) -> None:
            data[row] = data[row] * 2

        repeat(count, double_row)

    routine(double)(len(array), array)
"""

import ctypes
import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, Union

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic

INT8, INT16, INT32, INT64 = (ir.IntType(bits) for bits in (8, 16, 32, 64))
FLOAT = ir.FloatType()
DOUBLE = ir.DoubleType()
_FLOATS = (FLOAT, DOUBLE)

# An array that starts on a cache line has no vector that straddles two.
_CACHE_LINE_BYTES = 64
# The options of llvm.prefetch: for reading, into every level of the cache, as data.
_PREFETCH_OPTIONS = (0, 3, 1)

Operand = Union["Value", int, float]


def _operator(on_integers: str, on_floats: str = "") -> Callable[["Value", Operand], "Value"]:
    """Return a method that emits one of two LLVM instructions, by the type of its value."""

    def apply(self: "Value", other: Operand) -> "Value":
        if self.element in _FLOATS:  # "contract" lets a product and a sum be fused.
            return self.emit(on_floats, self.like(other).raw, flags=("contract",))
        return self.emit(on_integers, self.like(other).raw)

    return apply


class Value:
    """An integer, a float, or a vector with one of them in each lane. Integers are signed.

    `raw` is llvmlite's value, and `element` the type of a lane. `lanes` is 0 for a single number.
    The right operand of an operator may also be a Python number, or a single value.
    """

    def __init__(self, builder: ir.IRBuilder, raw: Any) -> None:
        self.builder = builder
        self.raw = raw
        self.lanes: int = getattr(raw.type, "count", 0)
        self.element = raw.type.element if self.lanes else raw.type

    __add__ = _operator("add", "fadd")
    __sub__ = _operator("sub", "fsub")
    __mul__ = _operator("mul", "fmul")
    __truediv__ = _operator("sdiv", "fdiv")  # Integers round towards zero.
    __and__ = _operator("and_")
    __or__ = _operator("or_")
    __xor__ = _operator("xor")
    __lshift__ = _operator("shl")
    __rshift__ = _operator("ashr")  # The sign bit is copied in.
    unsigned_shift = _operator("lshr")  # To the right, and zeros come in.

    def emit(self, instruction: str, *operands: Any, **options: Any) -> "Value":
        """Add an instruction of llvmlite's builder on this value, and return its result."""
        raw = getattr(self.builder, instruction)(self.raw, *operands, **options)
        return Value(self.builder, raw)

    def like(self, other: Operand) -> "Value":
        """Return a number, or a single value, in every lane of this value's type."""
        if not isinstance(other, Value):
            return self.constant(other, self.element, self.lanes)
        if other.lanes == self.lanes:
            return other
        return other.to(self.element).spread(self.lanes)

    def constant(self, number: float | Sequence[float], element: Any, lanes: int = 0) -> "Value":
        """Return a constant of any type, from one number or from one for each lane."""
        kind = _shaped(element, lanes)
        python_type = float if element in _FLOATS else int
        numbers = list(map(python_type, np.broadcast_to(number, max(lanes, 1))))
        return Value(self.builder, kind(numbers if lanes else numbers[0]))

    def spread(self, lanes: int) -> "Value":
        """Return a vector with this single value in every lane."""
        empty = ir.VectorType(self.element, lanes)(ir.Undefined)
        first = Value(self.builder, self.builder.insert_element(empty, self.raw, INT32(0)))
        return first.emit("shuffle_vector", empty, self.constant(0, INT32, lanes).raw)

    def to(self, element: Any) -> "Value":
        """Return the same number in another type. A float is rounded towards zero."""
        if element == self.element:
            return self
        if element in _FLOATS and self.element in _FLOATS:
            conversion = "fpext" if element == DOUBLE else "fptrunc"
        elif element in _FLOATS:
            conversion = "sitofp"
        elif self.element in _FLOATS:
            conversion = "fptosi"
        else:
            conversion = "sext" if element.width > self.element.width else "trunc"
        return self.emit(conversion, _shaped(element, self.lanes))

    def bits_as(self, element: Any) -> "Value":
        """Return the same bits, read as another type of the same width."""
        return self.emit("bitcast", _shaped(element, self.lanes))

    def __lt__(self, other: Operand) -> "Value":
        compare = self.builder.fcmp_ordered if self.element in _FLOATS else self.builder.icmp_signed
        return Value(self.builder, compare("<", self.raw, self.like(other).raw))

    def __gt__(self, other: Operand) -> "Value":
        return self.like(other) < self

    def choose(self, if_true: "Value", if_false: Operand) -> "Value":
        """Return in each lane one of two values, by this result of a comparison."""
        return self.emit("select", if_true.raw, if_true.like(if_false).raw)

    def max(self, other: Operand) -> "Value":
        """Return the larger value in each lane."""
        return (self > other).choose(self, other)

    def min(self, other: Operand) -> "Value":
        """Return the smaller value in each lane."""
        return (self < other).choose(self, other)

    def clip(self, low: Operand, high: Operand) -> "Value":
        """Return the value in each lane, limited to a range."""
        return self.max(low).min(high)

    def builtin(self, name: str, *others: Operand, result: Any = None) -> "Value":
        """Return the result of one of LLVM's own functions, such as sqrt or sadd.sat.

        `result` is its type, if that is not this value's.
        """
        operands = [self.raw, *(self.like(other).raw for other in others)]
        kind = ir.FunctionType(result or self.raw.type, [operand.type for operand in operands])
        full_name = f"llvm.{name}.v{self.lanes}{self.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(self.builder.module, kind, full_name)
        return Value(self.builder, self.builder.call(function, operands))

    def rearranged(self, sources: "Value") -> "Value":
        """Return a vector whose lane i has the value of lane `sources[i]`."""
        result = self.raw
        for lane in map(INT32, range(self.lanes)):
            picked = self.emit("extract_element", sources.emit("extract_element", lane).raw)
            result = self.builder.insert_element(result, picked.raw, lane)
        return Value(self.builder, result)


def _shaped(element: Any, lanes: int) -> Any:
    """Return LLVM's type for a vector of so many lanes, or for a single number if they are 0."""
    return ir.VectorType(element, lanes) if lanes else element


class Rows:
    """The memory from an address on, as rows of `lanes` numbers, or as single ones."""

    def __init__(self, address: Value, element: Any, lanes: int = 0) -> None:
        self.address = address
        self.element = element
        self.lanes = lanes
        self._start = address.emit("inttoptr", _shaped(element, lanes).as_pointer())

    def _pointer(self, row: Operand) -> Value:
        return self._start.emit("gep", [self.address.like(row).to(INT64).raw])

    def __getitem__(self, row: Operand) -> Value:
        return self._pointer(row).emit("load", align=1)

    def __setitem__(self, row: Operand, value: Value) -> None:
        value.emit("store", self._pointer(row).raw, align=1)

    def first(self, count: int) -> list[Value]:
        """Load and return the first rows."""
        return [self[row] for row in range(count)]

    def fill_from(self, values: Sequence[Value]) -> None:
        """Store values in the first rows."""
        for row, value in enumerate(values):
            self[row] = value

    def filled(self, number: float | Sequence[float]) -> Value:
        """Return a constant of a row's type. Nothing is stored."""
        return self.address.constant(number, self.element, self.lanes)

    def prefetch(self, row: Operand) -> None:
        """Ask the CPU to bring a row into its cache."""
        builder = self.address.builder
        pointer = builder.bitcast(self._pointer(row).raw, INT8.as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [INT8.as_pointer(), INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, *map(INT32, _PREFETCH_OPTIONS)])


#: Takes the index and the carried values, and returns those for the next turn, if there are any.
LoopBody = Callable[[Value, list[Value]], Sequence[Value] | None]


def repeat(count: Value, turn: LoopBody, start: Sequence[Value] = ()) -> list[Value]:
    """Add a loop of `count` turns to the routine, and return the values that its last carries.

    `start` has the values that are carried into the first turn. They stay in registers.
    """
    builder = count.builder
    before = builder.block
    head, body, after = (builder.append_basic_block() for _ in range(3))
    builder.branch(head)

    builder.position_at_end(head)
    firsts = [count.like(0), *start]
    variables = [Value(builder, builder.phi(first.raw.type)) for first in firsts]
    index, *carried = variables
    builder.cbranch((index < count).raw, body, after)

    builder.position_at_end(body)
    results = turn(index, list(carried)) or ()
    for variable, first, later in zip(variables, firsts, [index + 1, *results], strict=True):
        variable.raw.add_incoming(first.raw, before)
        variable.raw.add_incoming(later.raw, builder.block)
    builder.branch(head)

    builder.position_at_end(after)
    return carried


@functools.cache
def _machine() -> tuple[str, str, str]:
    """Return the triple, CPU and features that Numba compiles for, so its settings hold here."""
    with global_compiler_lock:
        return cpu_target.target_context.codegen().magic_tuple()


def register_bytes() -> int:
    """Return the size of the CPU's widest vector register that also takes 16-bit integers."""
    _, _, features = _machine()
    if "+avx512bw" in features:
        return 64
    if "+avx2" in features:
        return 32
    return 16


class Routine:
    """Machine code whose arguments are integers and arrays' addresses. It releases the GIL."""

    def __init__(self, write: Callable[..., None]) -> None:
        count = len(inspect.signature(write).parameters)
        module = ir.Module()
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), [INT64] * count), "routine")
        builder = ir.IRBuilder(function.append_basic_block())
        write(*(Value(builder, argument) for argument in function.args))
        builder.ret_void()
        module.triple, cpu, features = _machine()
        with global_compiler_lock:
            target = llvm.Target.from_triple(module.triple)
            machine = target.create_target_machine(cpu, features, opt=2, jit=True)
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(module)), machine)
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address("routine")
        self._call = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * count)(self.address)

    def bound(self, *arguments: np.ndarray | int) -> Callable[[], None]:
        """Return a call on these arguments that is cheap to repeat. It keeps the arrays alive."""
        words = [
            argument.ctypes.data if isinstance(argument, np.ndarray) else argument
            for argument in arguments
        ]

        def run(_kept: object = arguments) -> None:
            self._call(*words)

        return run

    def __call__(self, *arguments: np.ndarray | int) -> None:
        self.bound(*arguments)()


_ROUTINES: dict[tuple, Routine] = {}


def routine(writer: Callable[..., None], *constants: object) -> Routine:
    """Return a writer's routine, compiled once for these values of its first arguments.

    The writer's other arguments become those of the routine.
    """
    key = (writer, *constants)
    if key not in _ROUTINES:
        with global_compiler_lock:
            if key not in _ROUTINES:  # Another thread may have been first.
                _ROUTINES[key] = Routine(functools.partial(writer, *constants))
    return _ROUTINES[key]


def _as_word(context: Any, builder: Any, kind: Any, value: Any) -> Value:
    """Return an argument of a Numba kernel as a 64-bit integer: an array becomes its address."""
    if isinstance(kind, types.Array):
        data = context.make_array(kind)(context, builder, value).data
        return Value(builder, builder.ptrtoint(data, INT64))
    return Value(builder, context.cast(builder, value, kind, types.int64))


def embedded(write: Callable[..., Value | None]) -> Callable[[tuple], int]:
    """Make vector code part of a Numba kernel, which calls it on a tuple of integers and arrays."""

    def typed(_typing: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            members = zip(arguments, cgutils.unpack_tuple(builder, values[0]), strict=True)
            result = write(*(_as_word(context, builder, kind, value) for kind, value in members))
            return INT64(0) if result is None else result.to(INT64).raw

        return types.int64(arguments), emit

    compiled = intrinsic(typed)
    compiled.__wrapped__ = write  # The kernels' cache then follows changes to its file.
    return compiled


@embedded
def call(address: Value, *arguments: Value) -> None:
    """Run the `Routine` at an address. A kernel writes `call((address, *arguments))`."""
    kind = ir.FunctionType(ir.VoidType(), [INT64] * len(arguments))
    function = address.emit("inttoptr", kind.as_pointer())
    function.emit("call", [argument.raw for argument in arguments])


def aligned(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Return an array of zeros that starts on a cache line."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE_BYTES, np.uint8)
    skip = -memory.ctypes.data % _CACHE_LINE_BYTES
    return memory[skip : skip + size].view(dtype).reshape(shape)
