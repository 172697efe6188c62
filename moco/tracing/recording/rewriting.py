"""Recompiles a user's function so that its subscripts, calls and matrix products pass through the tracer.

NumPy hands arithmetic to a traced array by itself, but not `table[x]`, `np.asarray(x)` or `sparse @ x`.
"""

import ast
import dis
import functools
import linecache
import warnings
from types import CodeType, FunctionType

from moco.compiler.bytecode import nested_code

# The global name under which rewritten code finds the tracer.
TRACER = "__moco_tracer__"
# These look at the frame that calls them.
_NEED_THEIR_FRAME = {"super", "locals", "globals", "vars", "eval", "exec"}


class _Interception(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id in _NEED_THEIR_FRAME:
            return node
        return _call_of("call", node, [node.func, *node.args], node.keywords)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return _call_of("matmul", node, [node.left, node.right], []) if isinstance(node.op, ast.MatMult) else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        # Wrapping the container serves reading, assigning and `+=` alike, and leaves the slices as they are written.
        self.generic_visit(node)
        node.value = _call_of("container", node, [node.value], [])
        return node


def _call_of(method: str, node: ast.expr, arguments: list[ast.expr], keywords: list[ast.keyword]) -> ast.expr:
    function = ast.Attribute(ast.Name(TRACER, ast.Load()), method, ast.Load())
    for part in (function, function.value):
        part.lineno = part.end_lineno = node.lineno
        part.col_offset = part.end_col_offset = node.col_offset
    return ast.copy_location(ast.Call(function, arguments, keywords), node)


def rewritten(function: FunctionType, tracer: object) -> FunctionType | None:
    """None if its source is not at hand, or is no longer the one that it was compiled from."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    pairs = _compiled(source, code.co_filename)
    found = [changed for plain, changed in pairs if _are_same(plain, code)]
    if len(found) != 1:
        return None
    names = {**function.__globals__, TRACER: tracer}
    copy = FunctionType(found[0], names, function.__name__, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


@functools.lru_cache(maxsize=16)
def _compiled(source: str, file: str) -> list[tuple[CodeType, CodeType]]:
    """Each function of a file, as it is and rewritten. The whole file is compiled, so scopes stay as they were."""
    try:
        with warnings.catch_warnings(action="ignore"):
            plain = compile(source, file, "exec", dont_inherit=True)
            changed = compile(_Interception().visit(ast.parse(source)), file, "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return []
    by_place: dict[tuple[str, int], list[CodeType]] = {}
    for code in nested_code(changed):
        by_place.setdefault((code.co_qualname, code.co_firstlineno), []).append(code)
    pairs = [(code, by_place.get((code.co_qualname, code.co_firstlineno), [])) for code in nested_code(plain)]
    return [(code, alike[0]) for code, alike in pairs if len(alike) == 1]


def _are_same(first: CodeType, second: CodeType) -> bool:
    is_same_place = (first.co_qualname, first.co_firstlineno) == (second.co_qualname, second.co_firstlineno)
    return is_same_place and _operations(first) == _operations(second)


def _operations(code: CodeType) -> list[object]:
    """Without how methods are called, which differs where a notebook compiles a cell one statement at a time."""
    return [
        (each.opname.replace("METHOD", "ATTR"), None if each.opcode in dis.hasjrel else _plain(each.argval))
        for each in dis.get_instructions(code)
        if each.opname not in ("PUSH_NULL", "EXTENDED_ARG", "NOP")
    ]


def _plain(argument: object) -> object:
    return argument.co_name if isinstance(argument, CodeType) else argument
