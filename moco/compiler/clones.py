"""Kernels as numba functions, each with its digest in its name and a snapshot for its globals."""

import types as python_types
from typing import Any

import numba
from numba.core import ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import IRProcessing

from moco.compiler.linking import KernelCompiler, NeverInlinedCompiler
from moco.compiler.marks import is_kernel
from moco.compiler.recipes import Namespace, Recipe

# numpy's error model makes a division by zero mean the same compiled and interpreted.
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_clones: dict[str, Any] = {}


def clone(recipe: Recipe) -> Any:
    """The kernel as numba's dispatcher, shared by every loop in this process that calls it."""
    if recipe.digest not in _clones:
        options = {**OPTIONS, "no_cpython_wrapper": True, **recipe.options}
        signatures = options.pop("signatures", ())
        inline = options.pop("llvm_inline", None)
        if is_kernel(recipe.function) and not recipe.is_recursive:
            options |= {
                "forceinline": inline is True,
                "pipeline_class": NeverInlinedCompiler if inline is False else KernelCompiler,
            }
        if options.pop("dicts_as_tuples", False):
            options["pipeline_class"] = _WithDictsAsTuples
        function = blank_function(recipe, recipe.digest)
        # Registered before its globals are filled in, since kernels may be recursive.
        dispatcher = _clones[recipe.digest] = numba.njit(**options)(function)
        fill_in(function, recipe)
        for signature in signatures:
            dispatcher.compile(signature)
            dispatcher.disable_compile(signature is signatures[-1])
    return _clones[recipe.digest]


def blank_function(recipe: Recipe, digest: str) -> python_types.FunctionType:
    cells = tuple(python_types.CellType() for _ in recipe.closure)
    function = python_types.FunctionType(recipe.code, {"__name__": __name__}, None, recipe.defaults or None, cells)
    function.__kwdefaults__ = recipe.function.__kwdefaults__
    # Symbols are named after this, and two versions of one name would collide in a process.
    function.__qualname__ = f"{recipe.code.co_name}_{digest}"
    return function


def fill_in(function: python_types.FunctionType, recipe: Recipe) -> None:
    function.__globals__.update({name: _resolve(value) for name, value in recipe.globals.items()})
    for cell, value in zip(function.__closure__ or (), recipe.closure, strict=True):
        cell.cell_contents = _resolve(value)


def _resolve(value: Any) -> Any:
    if isinstance(value, Recipe):
        return clone(value)
    if isinstance(value, Namespace):
        module = python_types.ModuleType("constants")
        vars(module).update({name: _resolve(item) for name, item in value.items()})
        return module
    return tuple(map(_resolve, value)) if type(value) is tuple else value


@register_pass(mutates_CFG=False, analysis_only=False)
class _DictsToTuples(FunctionPass):
    """Turns each `{"a": 1, "b": 2}` into `(1, 2)`. numba's own dicts allocate, and take seconds to compile."""

    _name = "dicts_to_tuples"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                value = assignment.value
                if isinstance(value, ir.Expr) and value.op == "build_map":
                    assignment.value = ir.Expr.build_tuple([item for _, item in value.items], value.loc)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


class _WithDictsAsTuples(KernelCompiler):
    def define_pipelines(self) -> Any:
        [passes] = super().define_pipelines()
        passes.add_pass_after(_DictsToTuples, IRProcessing)
        passes.finalize()
        return [passes]
