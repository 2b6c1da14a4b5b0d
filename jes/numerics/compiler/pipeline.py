"""numba's compiler, changed so that a function's machine code depends on its source alone.

numba compiles its own helpers, such as the code behind `x**3`, with the `fastmath` flags of their
first caller, and then shares them with all others. The order of compilation would thus decide the
last bits of a result. Here numba is never told of the flags: they are put on the instructions of
our own functions only, and every helper computes in the written order.

A function that compiled code calls is a fragment. It gets no machine code of its own, but is
optimised once, as a private part of each function that Python calls. No machine code refers to any
other, so it cannot matter which of it came from the cache.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import _dynfunc
from numba.core.callconv import NumpyErrorModel, error_models
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler, CompileResult
from numba.core.cpu_options import FastMathOptions
from numba.core.fastmathpass import rewrite_module
from numba.core.lowering import Lower
from numba.core.registry import CPUDispatcher
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import NativeLowering, NopythonRewrites
from numba.extending import register_jitable

from jes.numerics.compiler.code_cache import CodeCache, track
from jes.numerics.compiler.shortcuts import ShortLowering, rare_collections

# Were one of these to go, what overrides or calls it would fail late or silently. Looking them up
# makes the import fail instead, and jit.py then turns to plain numba.
_RELIED_ON = (
    _dynfunc.make_function,
    CPUDispatcher._numba_type_,
    CompileResult._rebuild,
    CompileResult._reduce,
    JITCodeLibrary._optimize_functions,
    JITCodeLibrary._optimize_final_module,
    JITCodeLibrary._finalize_final_module,
    JITCPUCodegen._function_pass_manager,
    Lower._cast_var,
    NativeLowering.lowering_class,
)

# numba shares a helper only between callers with the same error model. Two copies of NumPy's model
# thus keep our helpers apart from those of other code, and by whether they may allocate.
_ERROR_MODELS = {True: "jes", False: "jes_in_place"}
error_models.update({name: type(name, (NumpyErrorModel,), {}) for name in _ERROR_MODELS.values()})


class CompiledFunction(CPUDispatcher):
    """A function that is compiled for each combination of argument types with which it is called.

    `fastmath` holds the LLVM flags that its arithmetic gets. Unless it `allocates`, it is compiled
    without numba's memory management.
    """

    def __init__(
        self, function: Callable[..., Any], fastmath: frozenset[str], allocates: bool
    ) -> None:
        options = {"nopython": True, "_nrt": allocates, "no_cfunc_wrapper": True}
        super().__init__(function, {}, options, _pipeline(_Program, fastmath, inline=False))
        register_fragment(function, fastmath, inline=False)
        self._cache = CodeCache(function)

    @property
    def _numba_type_(self) -> Any:
        """Compiled code that calls this function sees the fragment instead."""
        self.typingctx.refresh()
        return self.typingctx.resolve_value_type(self.py_func)

    def __reduce__(self) -> str:
        return self.__qualname__

    def compile(self, signature: Any) -> Any:
        with rare_collections():
            return super().compile(signature)


def register_fragment(function: Callable[..., Any], fastmath: frozenset[str], inline: bool) -> None:
    """Let compiled code call `function`. With `inline`, each call is replaced by its body."""
    track(function)
    compiler = _pipeline(_Fragment, fastmath, inline)
    register_jitable(pipeline_class=compiler, no_cfunc_wrapper=True)(function)


class _Library(JITCodeLibrary):
    """The LLVM code of one of our functions, and of all that it calls."""

    def __init__(self, codegen: Any, fastmath: frozenset[str], inline: bool) -> None:
        super().__init__(codegen, "jes")
        self.fastmath = FastMathOptions(set(fastmath))
        self.inline = inline

    def add_ir_module(self, module: Any) -> None:
        rewrite_module(module, self.fastmath)
        for function in module.functions:
            if self.inline and not function.is_declaration and not function.linkage:
                function.attributes.add("alwaysinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """As in numba, but without setting up the passes for functions that are only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _Fragment(_Library):
    def _optimize_final_module(self) -> None:
        """The caller does this."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Program(_Library):
    def _optimize_final_module(self) -> None:
        # numba links callees as weak symbols, for which any loaded code of that name may stand in.
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and function.name.startswith("_ZN"):
                function.linkage = "internal"
        super()._optimize_final_module()


@cache
def _pipeline(library: type[_Library], fastmath: frozenset[str], inline: bool) -> type:
    """A compiler that writes its code into this kind of library."""

    class Pipeline(Compiler):
        def define_pipelines(self) -> Any:
            context, flags = self.state.targetctx, ConfigStack().top()  # Callees inherit these.
            flags.error_model = self.state.flags.error_model = _ERROR_MODELS[flags.nrt]
            context.error_model = error_models[flags.error_model](context.call_conv)
            self.state.library = library(context.codegen(), fastmath, inline)
            self.state.library.enable_object_caching()
            if library is _Fragment:
                context.get_executable = _placeholder
            # numba compiles a callee once for each set of its callers' flags, so show it just one.
            flags.no_cpython_wrapper = True
            (pipeline,) = super().define_pipelines()
            pipeline.passes = [
                (ShortLowering if step is NativeLowering else step, description)
                for step, description in pipeline.passes
                if step is not NopythonRewrites  # It fuses array expressions, which we avoid.
            ]
            pipeline.finalize()
            return [pipeline]

    return Pipeline


def _placeholder(library: _Fragment, description: Any, environment: Any) -> Any:
    """numba looks a fragment up by its entry point from Python, which is never called."""
    module = description.lookup_module()
    return _dynfunc.make_function(module, description.qualname, "", 0, environment, (library,))
