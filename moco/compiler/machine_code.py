"""Compiles a loop, and turns its machine code into bytes and back.

numba's own cache is passed over: it has no checksum, so a damaged file can crash the process, and it imports the
whole compiler before it loads anything, which doubles the start-up time.
"""

import pickle
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.codegen import RuntimeLinker
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from moco.compiler import clones, numba_types
from moco.compiler.layouts import Kind
from moco.compiler.messages import cannot_compile
from moco.compiler.recipes import Recipe
from moco.system.collector import without_collecting

_SETTINGS_THAT_CHANGE_CODE = (
    "BOUNDSCHECK",
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "ENABLE_AVX",
    "DEBUG_NRT",
    "DEBUGINFO_DEFAULT",
    "ENABLE_PROFILING",
)


@dataclass(frozen=True)
class Entry:
    """A compiled loop: the function that Python calls, and the address at which compiled code does."""

    call: Callable[..., Any]
    address: int

    @classmethod
    def of(cls, compiled: Any) -> "Entry":
        return cls(compiled.entry_point, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def is_disabled() -> bool:
    return bool(numba.config.DISABLE_JIT)


def versions() -> dict[str, str]:
    return {"numba": numba.__version__, "llvmlite": llvmlite.__version__, "numpy": np.__version__}


def platform() -> tuple[object, ...]:
    """All that machine code depends on, apart from the kernels."""
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS_THAT_CHANGE_CODE]
    processor = cpu_target.target_context.codegen().magic_tuple()
    return sys.version, versions(), processor, settings


def build(recipe: Recipe, kinds: Sequence[Kind], digest: str) -> tuple[Entry, bytes | None]:
    """Compile a loop. Also gives its stored form, if it has one."""
    function = clones.blank_function(recipe, digest)
    signature = tuple(map(numba_types.numba_type, kinds))
    dispatcher = numba.njit(nogil=True, **clones.OPTIONS)(function)
    try:
        with without_collecting():
            clones.fill_in(function, recipe)
            dispatcher.compile(signature)
    except (NumbaError, UnsupportedBytecodeError) as error:
        raise cannot_compile(error) from None
    compiled = dispatcher.overloads[signature]
    with global_compiler_lock:
        for environment in compiled._find_referenced_environments():
            compiled.codegen.set_env(environment.env_name, environment)
        module = compiled.library._final_module
        # A recursive call goes through an address that only this process knows.
        is_recursive = any(symbol.name.startswith(RuntimeLinker.PREFIX) for symbol in module.global_variables)
        if compiled.library.has_dynamic_globals or is_recursive:
            return Entry.of(compiled), None
        declared = [symbol.name for symbol in (*module.functions, *module.global_variables) if symbol.is_declaration]
        needed = [name for name in declared if llvm.address_of_symbol(name)]
        return Entry.of(compiled), pickle.dumps((needed, compiled._reduce()))


def restore(stored: bytes) -> Entry:
    context = cpu_target.target_context
    with global_compiler_lock:
        rtsys.initialize(context)
        needed, parts = pickle.loads(stored)
        if not all(map(llvm.address_of_symbol, needed)):
            # A few symbols exist only once the whole compiler is imported, and LLVM aborts on a missing one.
            context.refresh()
            if not all(map(llvm.address_of_symbol, needed)):
                raise LookupError("the stored code needs a symbol that this process lacks")
        return Entry.of(CompileResult._rebuild(context, *parts))
