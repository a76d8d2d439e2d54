"""Compiles our modules, as they are written, with mpy-cross."""

import ast
import functools
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

import mpy_cross

import firmware

ROOT = Path(firmware.__file__).parents[1]


def compile_all(modules: Iterable[str]) -> dict[str, bytes]:
    """Return, by path, the modules and all of ours that importing them imports."""
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found and _path(module).is_file():
            found.add(module)
            waiting += _imported_by(module)
    return {module.replace(".", "/") + ".mpy": compiled(module) for module in sorted(found)}


@functools.cache
def compiled(module: str) -> bytes:
    """Return bytecode with no machine code in it, which any port since MicroPython 1.19 loads."""
    source = _path(module)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "module.mpy")
        # A traceback shows the module's name. A path would be one more string in the heap.
        compiler = mpy_cross.run("-s", module, "-o", output, source, stderr=subprocess.PIPE)
        _, errors = compiler.communicate()
        if compiler.returncode:
            raise RuntimeError(f"mpy-cross rejected {module}: {errors.decode()}")
        return output.read_bytes()


def _path(module: str) -> Path:
    return ROOT.joinpath(*module.split(".")).with_suffix(".py")


@functools.cache
def _imported_by(module: str) -> list[str]:
    """Return each name that may be a module, among the imports at the top level."""
    names = []
    for node in ast.parse(_path(module).read_text("utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{name.name}" for name in node.names)]
    return names
