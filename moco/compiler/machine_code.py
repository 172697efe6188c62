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
from numba import _dynfunc
from numba.core.codegen import RuntimeLinker
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from moco.compiler import clones, numba_types
from moco.compiler.layouts import Kind, NumberKind
from moco.compiler.linking import LoopCompiler
from moco.compiler.messages import cannot_compile
from moco.compiler.numba_slices import plain_slice_errors
from moco.compiler.recipes import Recipe
from moco.system.collector import without_collecting

_SETTINGS_THAT_CHANGE_CODE = (
    "BOUNDSCHECK",
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "DEBUG_NRT",
    "DEBUGINFO_DEFAULT",
    "ENABLE_PROFILING",
)


@dataclass(frozen=True)
class Signature:
    """The arguments begin with the owner. A loop is called by Python, and numba infers its result. A method is called
    only by compiled code, which must know its `result`: a number, or None."""

    arguments: tuple[Kind, ...]
    is_method: bool = False
    result: NumberKind | None = None


@dataclass(frozen=True)
class Entry:
    """Compiled code: the function that Python calls, and the address at which compiled code does."""

    call: Any
    address: int
    # The code holds their addresses.
    environments: Sequence[Any]


@dataclass(frozen=True)
class _Stored:
    object_code: bytes
    function: str
    wrapper: str | None
    # The function's own comes first.
    environments: Sequence[Any]
    initialisers: Sequence[Callable[[], None]]
    needed_symbols: Sequence[str]


def is_disabled() -> bool:
    return bool(numba.config.DISABLE_JIT)


def versions() -> dict[str, str]:
    return {"numba": numba.__version__, "llvmlite": llvmlite.__version__, "numpy": np.__version__}


def toolchain() -> tuple[object, ...]:
    """What machine code needs in order to run, apart from the processor."""
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS_THAT_CHANGE_CODE]
    return sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, llvm.get_process_triple(), settings


def machine() -> tuple[object, ...]:
    """What else decides the code that is compiled here."""
    return sys.version, np.__version__, bool(numba.config.ENABLE_AVX), cpu_target.target_context.codegen().magic_tuple()


def has_features(names: Sequence[str]) -> bool:
    """Whether this processor has them all."""
    return not names or all(map(llvm.get_host_cpu_features().get, names))


def build(recipe: Recipe, signature: Signature, digest: str) -> tuple[Entry, bytes | None]:
    """Compile a loop or a method. Also gives its stored form, if it has one."""
    function = clones.blank_function(recipe, digest)
    arguments = tuple(map(numba_types.numba_type, signature.arguments))
    options = {**clones.OPTIONS, "pipeline_class": LoopCompiler, "no_cpython_wrapper": signature.is_method}
    dispatcher = numba.njit(nogil=True, **options)(function)
    try:
        with without_collecting(), plain_slice_errors():
            clones.fill_in(function, recipe)
            dispatcher.compile(
                numba_types.result_type(signature.result)(*arguments) if signature.is_method else arguments
            )
    except (NumbaError, UnsupportedBytecodeError) as error:
        raise cannot_compile(error) from None
    compiled = dispatcher.overloads[arguments]
    library, names = compiled.library, compiled.fndesc
    with global_compiler_lock:
        environments = compiled._find_referenced_environments()
        for environment in environments:
            compiled.codegen.set_env(environment.env_name, environment)
        environments.sort(key=lambda environment: environment is not compiled.environment)
        entry = Entry(compiled.entry_point, library.get_pointer_to_function(names.llvm_func_name), environments)
        module = library._final_module
        # A recursive call goes through an address that only this process knows.
        is_recursive = any(symbol.name.startswith(RuntimeLinker.PREFIX) for symbol in module.global_variables)
        if library.has_dynamic_globals or is_recursive:
            return entry, None
        declared = [symbol.name for symbol in (*module.functions, *module.global_variables) if symbol.is_declaration]
        stored = _Stored(
            library._get_compiled_object(),
            names.llvm_func_name,
            None if signature.is_method else names.llvm_cpython_wrapper_name,
            environments,
            list(compiled.reload_init or ()),
            [name for name in declared if llvm.address_of_symbol(name)],
        )
        return entry, pickle.dumps(stored)


def restore(content: bytes) -> Entry:
    context = cpu_target.target_context
    with global_compiler_lock:
        rtsys.initialize(context)
        stored: _Stored = pickle.loads(content)
        for initialise in stored.initialisers:
            initialise()
        if not all(map(llvm.address_of_symbol, stored.needed_symbols)):
            # A few symbols exist only once the whole compiler is imported, and LLVM aborts on a missing one.
            context.refresh()
            if not all(map(llvm.address_of_symbol, stored.needed_symbols)):
                raise LookupError("the stored code needs a symbol that this process lacks")
        engine = context.codegen()._engine._ee
        engine.add_object_file(llvm.ObjectFileRef.from_data(stored.object_code))
        engine.finalize_object()
        for environment in stored.environments:
            context.codegen().set_env(environment.env_name, environment)
        call = None
        if stored.wrapper is not None:
            wrapper = engine.get_function_address(stored.wrapper)
            call = _dynfunc.make_function(clones, "loop", "", wrapper, stored.environments[0], ())
        return Entry(call, engine.get_function_address(stored.function), stored.environments)
