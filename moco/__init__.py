"""Multi-objective combinatorial optimisation at compiled speed.

__init__.pyi lists the public names. They load on first use, so that `import moco` and `moco --help` do not wait for
NumPy and numba.
"""

import lazy_loader

_load, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
_MODULES = {"arrays", "authoring", "fuzzy", "io", "kernels", "metrics", "scalarisers", "testing"}
__all__ = [name for name in _names if name not in _MODULES]


def __getattr__(name: str) -> object:
    spelling = name.replace("ize", "ise")
    if name != spelling and spelling in __all__:
        raise AttributeError(f"module 'moco' has no attribute {name!r}. It is spelt {spelling}")
    return _load(name)
