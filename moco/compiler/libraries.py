"""Turns generated functions into machine code in this process."""

import contextlib
from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

from moco.compiler.emitting import BYTE, Code

STATUS = ir.IntType(32)
# numba's own convention, so that one kind of call reaches both: where the result goes, where an exception goes, and
# the argument. It returns a status.
FUNCTION = ir.FunctionType(STATUS, [BYTE.as_pointer()] * 3)


class Library:
    """Functions of one address. Their code holds the addresses of their tables, so it is never stored on disk.

    If it `owns_its_memory`, nothing else touches the memory at that address during a call, which allows faster code.
    """

    def __init__(self, *, owns_its_memory: bool) -> None:
        self._owns_its_memory = owns_its_memory
        self._module = ir.Module()
        self._tables: list[Any] = []
        self._engine: Any = None

    def declare(self, name: str = "", *, inline: bool | None = None) -> Any:
        """Only a function with a name has an address. The others are for `Code.call`."""
        function = ir.Function(self._module, FUNCTION, name or self._module.get_unique_name("part"))
        function.linkage = "" if name else "internal"
        function.attributes.add("nounwind")
        if self._owns_its_memory:
            function.args[2].add_attribute("noalias")
        if inline is not None:
            function.attributes.add("alwaysinline" if inline else "noinline")
        return function

    @contextlib.contextmanager
    def define(self, function: Any) -> Iterator[Code]:
        code = Code(function, self._tables)
        yield code
        code.builder.ret(STATUS(0))

    def compile(self) -> None:
        with global_compiler_lock:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
                cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), opt=2, jit=True
            )
            self._module.triple = machine.triple
            self._module.data_layout = str(machine.target_data)
            module = llvm.parse_assembly(str(self._module))
            module.verify()
            options = llvm.create_pipeline_tuning_options(speed_level=2)
            options.loop_vectorization = options.slp_vectorization = True
            passes = llvm.create_pass_builder(machine, options)
            passes.getModulePassManager().run(module, passes)
            self._engine = llvm.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()
        self._module = None

    def address_of(self, name: str) -> int:
        """It is valid as long as the library is."""
        return int(self._engine.get_function_address(name))
