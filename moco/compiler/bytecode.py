"""Reading a function's bytecode, for the digests that name compiled loops and a study's runs."""

import dis
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType

_LOAD_GLOBAL = dis.opmap["LOAD_GLOBAL"]
_LOAD_NAME = dis.opmap["LOAD_NAME"]


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code itself, and that of the functions, classes and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def body_of(code: CodeType, constants: object) -> tuple[object, ...]:
    """What the code does, without its name, file and line numbers. The keys of stored studies depend on this order."""
    return code.co_code, constants, code.co_names, code.co_varnames


def names_in(code: CodeType) -> tuple[str, ...]:
    """The names of all the globals and attributes that it uses."""
    return tuple(sorted({name for part in nested_code(code) for name in part.co_names}))


@lru_cache(maxsize=4096)
def globals_in(code: CodeType) -> tuple[str, ...]:
    """The names of the globals that it reads."""
    names = set()
    for part in nested_code(code):
        argument = 0
        # dis.get_instructions would do, but costs a tenth of a second at every start.
        for opcode, byte in zip(part.co_code[::2], part.co_code[1::2], strict=True):
            argument |= byte
            if opcode == _LOAD_GLOBAL:
                names.add(part.co_names[argument >> 1])
            elif opcode == _LOAD_NAME:
                names.add(part.co_names[argument])
            argument = argument << 8 if opcode == dis.EXTENDED_ARG else 0
    return tuple(sorted(names))


def writes_by_index(code: CodeType) -> bool:
    return any(dis.opmap["STORE_SUBSCR"] in part.co_code[::2] for part in nested_code(code))
