"""The cache of compiled code, and above all that stale code never runs."""

import os
import subprocess
import sys
import textwrap

import numba
import numpy as np
import pytest

import moco
from moco.compiler import baseline, binding, cache, stores
from moco.compiler.binding import Binder
from moco.compiler.layouts import ArrayKind, MethodKind, NumberKind
from moco.compiler.recipes import RecipeBook

PLUGIN = """
import collections, numba, numpy as np, moco
from numba.extending import register_jitable
import settings

OFFSET = 1
TABLE = np.array([10.0, 20.0])
PAIR = collections.namedtuple("Pair", "low high")(1, 2)

@moco.kernel
def inner(value):
    return value * 2

@numba.njit
def jitted(value):
    return value + 3

@moco.kernel
def helper(value, extra=4):
    return jitted(inner(value)) + extra

def make(step):
    @moco.kernel
    def closed(value):
        return value + step
    return closed

closed = make(5)

class Thing:
    gain = 6

    def __init__(self):
        self.first = np.array([100.0])
        self.second = np.array([7.0])

    @moco.kernel
    def value(self):
        return self.first[0] - self.second[0] * self.gain + helper(OFFSET) + TABLE[1] + closed(PAIR.low)

@moco.kernel
def loop(thing):
    return thing.value() + settings.BONUS + 0.5
"""

EDITS = {
    "the loop": ("+ 0.5", "+ 0.25"),
    "a method": ("self.first[0] -", "self.first[0] +"),
    "a helper's helper": ("value * 2", "value * 3"),
    "a helper under njit": ("value + 3", "value + 30"),
    "a constant": ("OFFSET = 1", "OFFSET = 2"),
    "an array constant": ("20.0]", "21.0]"),
    "a default": ("extra=4", "extra=40"),
    "a closure": ("make(5)", "make(50)"),
    "a module's constant": ("import settings", "import settings; settings.BONUS = 9"),
    "the field order of a tuple": ("low high", "high low"),
    "the field order of the state": ("self.first", "self.third"),
    "which field is which": ("self.first[0] - self.second[0]", "self.second[0] - self.first[0]"),
    "a field's type": ("np.array([7.0])", "np.array([8], np.int32)"),
    "a number's type": ("gain = 6", "gain = 6.5"),
}


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MOCO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(binding, "_entries", {})
    (tmp_path / "settings.py").write_text("BONUS = 8")
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path / "cache"
    sys.modules.pop("settings", None)


def run_here(source):
    """As a notebook would, but with no loop in memory. Gives the compiled value, the true one, and the compiles."""
    binding._entries.clear()
    namespace, compiles = {}, []
    exec(source, namespace)
    thing = namespace["Thing"]()
    value = Binder(lambda: compiles.append(1)).bind(thing, namespace["loop"])()
    return value, namespace["loop"](thing), len(compiles)


def start_process(source, folder, **variables):
    driver = """
from moco.compiler.binding import Binder
print(Binder(lambda: print("compiling")).bind(Thing(), loop)())
"""
    command = [sys.executable, "-c", source + driver]
    return subprocess.Popen(command, cwd=folder.parent, env=os.environ | variables, stdout=subprocess.PIPE, text=True)


def output_of(process):
    output = process.communicate(timeout=200)[0].split()
    assert process.returncode == 0
    return output


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_never_runs_stale_code(cache_folder, edit):
    old, new = EDITS[edit]
    assert old in PLUGIN
    original, truth, _ = run_here(PLUGIN)
    assert original == truth
    edited, edited_truth, compiles = run_here(PLUGIN.replace(old, new))
    assert (edited, compiles) == (edited_truth, 1)
    assert edited != original or edit == "the field order of the state"
    sys.modules["settings"].BONUS = 8
    assert run_here(PLUGIN) == (original, original, 0)


def test_comments_names_of_classes_and_data_compile_nothing(cache_folder):
    run_here(PLUGIN)
    renamed = "# A remark.\n" + PLUGIN.replace("class Thing:", "class Other:").replace("100.0", "5.0, 1.0")
    value, truth, compiles = run_here(renamed + "Thing = Other")
    assert (value, compiles) == (truth, 0)


def test_what_the_digest_cannot_see_is_never_cached(cache_folder):
    opaque = PLUGIN.replace("@numba.njit", "@register_jitable")
    for source in (opaque, opaque.replace("value + 3", "value + 33")):
        value, truth, compiles = run_here(source)
        assert (value, compiles) == (truth, 1)
    assert not cache_folder.exists()


def test_other_processes_reuse_the_cache_and_notice_edits(cache_folder):
    racing = [start_process(PLUGIN, cache_folder) for _ in range(2)]
    assert [output_of(process)[-1] for process in racing] == ["101.5", "101.5"]
    assert [path.name for path in cache_folder.rglob("*") if path.is_file()] == ["loop.bin"]
    again = start_process(PLUGIN, cache_folder, PYTHONHASHSEED="7")
    edited = start_process(PLUGIN.replace("value * 2", "value * 3"), cache_folder)
    assert (output_of(again), output_of(edited)) == (["101.5"], ["compiling", "102.5"])
    assert output_of(start_process(PLUGIN, cache_folder, NUMBA_BOUNDSCHECK="1")) == ["compiling", "101.5"]


@pytest.mark.slow
def test_cached_code_may_allocate_hash_and_raise_in_a_fresh_process(cache_folder):
    source = textwrap.dedent("""
        import numpy as np, moco
        class Thing:
            table = np.array([3.0, 1.0, 2.0])
            @moco.kernel
            def value(self):
                if self.table[-1] < 0:
                    raise ValueError("negative")
                return self.table.copy().sum() + hash("word") * 0
        @moco.kernel
        def loop(thing):
            return thing.value()
    """)
    assert output_of(start_process(source, cache_folder)) == ["compiling", "6.0"]
    assert output_of(start_process(source, cache_folder)) == ["6.0"]
    with pytest.raises(ValueError, match="negative"):
        run_here(source.replace("2.0]", "-2.0]"))


@pytest.mark.slow
def test_a_recursive_kernel_runs_in_a_second_process(cache_folder):
    source = PLUGIN.replace("return value * 2", "return 2 if value < 1 else value * inner(value - 1)")
    first, second = (output_of(start_process(source, cache_folder)) for _ in range(2))
    assert first[-1] == second[-1] == str(run_here(source)[1])


class Scaler:
    def __init__(self, factor):
        self.factor = factor

    @moco.kernel
    def scale(self, numbers, count):
        if count > len(numbers):
            raise ValueError("too many")
        for index in range(count):
            numbers[index] *= self.factor
        return count > 0


class Shifter(Scaler):
    @moco.kernel
    def scale(self, numbers, count):
        numbers[0] += self.factor
        return False


class Caller(moco.State):
    def __init__(self, binder, callee, dtype=np.int64):
        takes = ArrayKind("int64", 1, True, True, False), NumberKind("int64")
        self.scale = binder.method_of(callee, "scale", MethodKind(takes, NumberKind("bool")))
        self.numbers = np.array([1, 2, 3], dtype)

    @moco.kernel
    def loop(self, count):
        return self.scale(self.numbers, count)


def test_one_loop_calls_any_method_by_address_and_passes_on_its_error(cache_folder):
    compiles = []
    binder = Binder(lambda: compiles.append(1))
    scaling, shifting = Caller(binder, Scaler(5)), Caller(binder, Shifter(7))
    scale, shift = (binder.bind(each, Caller.loop, int) for each in (scaling, shifting))
    assert (scale(2), shift(2), len(compiles)) == (True, False, 3)
    assert (scaling.numbers.tolist(), shifting.numbers.tolist()) == ([5, 10, 3], [8, 2, 3])
    with pytest.raises(ValueError, match="too many"):
        scale(4)
    with pytest.raises(moco.PluginError, match="cannot be compiled"):
        binder.bind(Caller(binder, Scaler(5), np.int32), Caller.loop, int)


def test_shipped_code_is_used_only_where_it_is_whole_and_the_processor_can_run_it(cache_folder, monkeypatch, tmp_path):
    shipped = stores.ShippedCode(tmp_path / "shipped")
    monkeypatch.setattr(stores, "in_use", [shipped])
    value = run_here(PLUGIN)[0]
    monkeypatch.setattr(stores, "in_use", [stores.UsersCache(), shipped])
    assert run_here(PLUGIN) == (value, value, 0) and not cache_folder.exists()
    with monkeypatch.context() as patch:
        patch.setattr(baseline, "FEATURES", ("no such feature",))
        assert run_here(PLUGIN) == (value, value, 1)
    cache.clear()
    [stored] = (tmp_path / "shipped").iterdir()
    stored.write_bytes(stored.read_bytes()[:-1])
    assert run_here(PLUGIN) == (value, value, 1)


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "cut off": lambda path: path.write_bytes(path.read_bytes()[:1000]),
    "bytes zeroed": lambda path: path.write_bytes(path.read_bytes()[:900] + bytes(400) + path.read_bytes()[1300:]),
    "a folder": lambda path: (path.unlink(), path.mkdir()),
    "its folder a file": lambda path: (path.unlink(), path.parent.rmdir(), path.parent.touch()),
    "not code, with a right checksum": lambda path: cache.write(path.parent.name, b"nonsense"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_replaced(cache_folder, damage):
    value, _, _ = run_here(PLUGIN)
    [stored] = cache_folder.rglob("loop.bin")
    DAMAGE[damage](stored)
    assert run_here(PLUGIN) == (value, value, 1)
    assert run_here(PLUGIN) == (value, value, 0)


def test_with_nowhere_to_write_it_runs_uncached(cache_folder):
    cache_folder.write_text("a file is in the way")
    assert run_here(PLUGIN) == run_here(PLUGIN) == (101.5, 101.5, 1)


def test_a_read_only_cache_is_still_read(cache_folder, monkeypatch):
    run_here(PLUGIN)

    def refuse(*arguments, **keywords):
        raise PermissionError("read-only file system")

    # File rights would not stop the superuser.
    monkeypatch.setattr(os, "mkdir", refuse)
    monkeypatch.setattr(os, "replace", refuse)
    assert run_here(PLUGIN) == (101.5, 101.5, 0)
    assert run_here(PLUGIN.replace("+ 0.5", "+ 1.5")) == (102.5, 102.5, 1)


def test_clearing_spares_other_files(cache_folder):
    run_here(PLUGIN)
    own = [cache_folder / "notes.txt", cache_folder / ("a" * 32) / "thesis.txt"]
    for path in own:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    assert cache.clear() == 1
    assert sorted(path for path in cache_folder.rglob("*") if path.is_file()) == sorted(own)


def test_numba_keeps_its_settings(cache_folder):
    before = dict(vars(numba.config))
    run_here(PLUGIN.replace("+ 0.5", "+ 0.75"))
    assert dict(vars(numba.config)) == before


def test_an_edited_cfunc_is_not_taken_for_the_old_one():
    def digest(callback):
        return RecipeBook("none").read(moco.kernel(lambda x: callback(x))).digest

    assert digest(numba.cfunc("f8(f8)")(lambda x: x)) != digest(numba.cfunc("f8(f8)")(lambda x: 2 * x))
