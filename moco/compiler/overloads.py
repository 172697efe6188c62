"""numba's `@overload` can give a body to a function of NumPy or to a method of an array, where no digest sees it."""

from typing import Any

from numba.core.typing.templates import builtin_registry

from moco.compiler.recipes import is_versioned
from moco.system.origins import is_users_path


def may_be_hidden() -> bool:
    """Whether a loop may depend on such an overload: any of the user's, or one of a library that has been compiled."""
    return any(map(_is_hidden, builtin_registry.functions))


def _is_hidden(template: Any) -> bool:
    overload = getattr(template, "_overload_func", None)
    module = str(getattr(overload, "__module__", None))
    if not hasattr(overload, "__code__") or is_versioned(module) or module.startswith("moco.compiler."):
        return False
    # The overload of a method or an attribute is its own key. A ufunc may have no module.
    target = template.key
    if target is not overload and not is_versioned(getattr(target, "__module__", None) or type(target).__module__):
        return False
    has_compiled = any(body is not None for body, _ in template._impl_cache.values())
    return has_compiled or is_users_path(template._overload_func.__code__.co_filename)
