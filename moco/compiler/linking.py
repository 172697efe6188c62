"""Joins kernels into a loop. Each is emitted once, and only the loop is optimised and turned into machine code.

numba would link, optimise and emit at every level of calls, for all that lies below it, which takes far longer.
"""

from collections.abc import Iterable
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Library(JITCodeLibrary):
    _shared_module: Any
    _linking_libraries: list[Any]

    def _optimize_functions(self, module: Any) -> None:
        """As numba's, which also builds a pass manager for each mere declaration."""
        module.data_layout = self._codegen._data_layout
        for function in _defined_in(module):
            passes, builder = self._codegen._function_pass_manager()
            passes.run(function, builder)


class _KernelLibrary(_Library):
    """It holds the code of one kernel, without that of its callees."""

    never_inline = False

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if self.never_inline and self.name in function.name and not function.is_declaration:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def finalize(self) -> None:
        # Several kernels may define the same helper of numba's.
        _change_linkage(_defined_in(self._final_module), "external", "weak_odr")
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """For a caller that is no kernel, such as a user's function under `@njit`."""
        if self._shared_module is None:
            self._shared_module = module = self._final_module.clone()
            for library in _link_kernels(module, self._linking_libraries):
                module.link_in(library._get_module_for_linking(), preserve=True)
            _change_linkage(_defined_in(module), "weak_odr", "linkonce_odr")
        return self._shared_module


class _LoopLibrary(_Library):
    def finalize(self) -> None:
        self._linking_libraries = _link_kernels(self._final_module, self._linking_libraries)
        super().finalize()

    def _optimize_final_module(self) -> None:
        """LLVM may change how a function takes its arguments, or drop it, once no other module can call it."""
        _change_linkage(_defined_in(self._final_module), "weak_odr", "internal")
        super()._optimize_final_module()


class _WithoutEnvironments:
    """A kernel's environment has no address until a loop is built, which then sets it."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, name: str, environment: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


def _link_kernels(module: Any, callees: Iterable[Any]) -> list[Any]:
    """Add each kernel that the callees reach. Returns the libraries of numba's own that they reach."""
    reached = list(dict.fromkeys(callees))
    seen = set(reached)
    for library in reached:
        if isinstance(library, _KernelLibrary):
            module.link_in(library._final_module, preserve=True)
            further = [each for each in dict.fromkeys(library._linking_libraries) if each not in seen]
            reached += further
            seen.update(further)
    return [library for library in reached if not isinstance(library, _KernelLibrary)]


def _defined_in(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]


def _change_linkage(functions: Iterable[Any], old: str, new: str) -> None:
    for function in functions:
        if function.linkage == llvm.Linkage[old]:
            function.linkage = new


class KernelCompiler(Compiler):
    never_inline = False

    def define_pipelines(self) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.never_inline = self.never_inline
        return super().define_pipelines()


class NeverInlinedCompiler(KernelCompiler):
    never_inline = True


class LoopCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LoopLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()
