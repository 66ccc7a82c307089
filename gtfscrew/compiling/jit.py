"""The decorators that compile a function with Numba."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, compiler_machinery, event, lowering, typed_passes, types
from numba.extending import register_jitable

from gtfscrew.compiling.cache import enable_caching

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counting, which would dominate their inner loops.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_DECLARED_TYPES = {int: types.int64, "int": types.int64, bool: types.boolean, "bool": types.boolean}


class _OutOfLineLowering(lowering.Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.update(("noinline", "optsize"))


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _OutOfLinePass(typed_passes.BaseNativeLowering):
    _name: Any = "out_of_line_lowering"
    lowering_class = _OutOfLineLowering


class _OutOfLineCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_OutOfLinePass if each is typed_passes.NativeLowering else each, words) for each, words in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


def compiled(function: Function) -> Function:
    """Compile a function that Python calls."""
    dispatcher = _dispatcher(function, nogil=True)
    enable_caching(dispatcher)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """Compile a helper into its callers, because passing its arrays would cost more than its work."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True, forceinline=True))


def out_of_line(function: Function) -> Function:
    """Compile a helper for small size, and never into its callers. Copies of it would only slow the first compile."""
    # Numba would otherwise hand `forceinline` down from the first caller.
    options = {"forceinline": False, "pipeline_class": _OutOfLineCompiler}
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True, **options))


def also_compiled(function: Function) -> Function:
    """Leave a function as plain Python, and let compiled code call it too, so that a rule is written only once."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    """Return Numba's wrapper of the function, which takes the types of `int` and `bool` arguments as annotated.

    Left to itself, Numba compiles a function again for each literal argument, such as 0, and for each width of integer,
    such as a record's 32-bit field. That would multiply the time of the first compile.
    """
    dispatcher: Any = numba.njit(**_OPTIONS, **options)(function)
    declared = [_DECLARED_TYPES.get(each.annotation) for each in inspect.signature(function).parameters.values()]
    infer_call = dispatcher.get_call_template

    def infer_call_as_declared(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return infer_call(tuple(own or given for own, given in zip(declared, arguments, strict=False)), keywords)

    dispatcher.get_call_template = infer_call_as_declared
    return dispatcher


class _FirstCompile(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, event: event.Event) -> None:
        if self._announce:
            self._announce()
            self._announce = None

    def on_end(self, event: event.Event) -> None:
        pass


@contextmanager
def on_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if any kernel is not in the cache."""
    with event.install_listener("numba:compile", _FirstCompile(announce)):
        yield
