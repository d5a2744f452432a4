"""Functions that only compiled code calls.

numba would optimise each one with all that it calls and make machine code of it, only to do both
again in its caller, and so on up. Here it is left as tidied LLVM code for its callers to link, and
only the outermost function is optimised and made into machine code.
"""

import inspect
from collections.abc import Callable
from typing import Any, cast

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import types
from numba.core import compiler, typing
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global

_OPTIONS = {
    "nopython": True,
    "_nrt": False,
    "error_model": "numpy",
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
# Each walks the whole function in search of something that plain code does not have.
_NEEDLESS_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",  # of array expressions
    "ir_legalization",  # marks where memory can be freed
}


class _PlainLibrary(JITCodeLibrary):
    """With no reference counts to prune, one full optimisation is all that it needs."""

    def add_ir_module(self, module: ir.Module) -> None:
        """Let a callback's wrapper inline it. The call would cost as much as a short kernel."""
        for function in module.functions if module.name == "cfunc_wrapper" else ():
            for step in (step for block in function.blocks for step in block.instructions):
                if isinstance(step, ir.CallInstr):
                    step.attributes.discard("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        functions = {function.name: function for function in self._final_module.functions}
        kernels = [function for name, function in functions.items() if f"cfunc.{name}" in functions]
        for kernel in kernels:
            kernel.linkage = "internal"  # so it is built only inside its wrapper
        tuning = llvm.create_pipeline_tuning_options(speed_level=cast(Any, numba.config).OPT)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        # The solvers' own loops are short. Unrolled, they take longer to build and to start.
        tuning.loop_unrolling = bool(kernels)
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _LinkedOnly(_PlainLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class PlainCompiler(compiler.CompilerBase):
    """For functions of plain loops and arithmetic, which allocate nothing."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        if state.library is None:
            state.library = _PlainLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [p for p in pipeline.passes if p[0].name() not in _NEEDLESS_PASSES]
        pipeline.finalize()
        return [pipeline]


def _build(function: Callable[..., object], args: tuple[types.Type, ...], flags: Any) -> Any:
    context = cpu_target.target_context
    library = _LinkedOnly(context.codegen(), function.__qualname__)
    built = PlainCompiler(context.typing_context, context, library, args, None, flags, {})
    result = built.compile_extra(function)
    library.finalize()
    context.insert_user_function(library, result.fndesc, [library])
    return result


def register(function: Callable[..., object], options: dict[str, Any]) -> None:
    """Let compiled code call `function`. It is built once for each set of argument types."""
    built: dict[object, Any] = {}
    latest: dict[object, Any] = {}

    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            declared = inspect.signature(function)
            args = typing.fold_arguments(
                declared,
                args,
                keywords,
                lambda index, parameter, given: given,
                lambda index, parameter, default: types.Omitted(default),
                lambda index, parameter, given: types.StarArgTuple(given),
            )
            flags: Any = compiler.Flags()
            cpu_target.options.parse_as_flags(flags, _OPTIONS | options)
            flags.no_compile = True
            # These two come from the caller.
            variant = args, frozenset(flags.fastmath.flags), cast(Any, numba.config).BOUNDSCHECK
            if variant not in built:
                built[variant] = _build(function, args, flags)
            result = latest[args] = built[variant]
            return result.signature.replace(pysig=declared)

        def get_impl_key(self, signature: Any) -> object:
            return latest[signature.args].library

    infer_global(function, types.Function(Template))
