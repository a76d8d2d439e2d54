"""Compiles our modules, as they are written, with mpy-cross."""

import ast
import builtins
import functools
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import mpy_cross

import firmware
from firmware.settings import Settings

ROOT = Path(firmware.__file__).parents[1]
# Line numbers take a twentieth of the heap. Only the code that can stop control keeps them.
_WITH_LINE_NUMBERS = ("firmware.startup", "firmware.app", "firmware.control.")


def compile_all(modules: Iterable[str], site: Settings | None = None) -> dict[str, bytes]:
    """Return, by path, the modules and all of ours that they import.

    An import under an `if` that tests only `site` is left out where the test fails for this site.
    """
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found and _path(module).is_file():
            found.add(module)
            waiting += _imports(_parsed(module), site)
    return {module.replace(".", "/") + ".mpy": compiled(module) for module in sorted(found)}


@functools.cache
def compiled(module: str) -> bytes:
    """Return bytecode with no machine code in it, which any port since MicroPython 1.19 loads."""
    source = _path(module)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "module.mpy")
        # A traceback shows the module's name. A path would be one more string in the heap.
        level = "-O0" if module.startswith(_WITH_LINE_NUMBERS) else "-O3"
        compiler = mpy_cross.run(level, "-s", module, "-o", output, source, stderr=subprocess.PIPE)
        _, errors = compiler.communicate()
        if compiler.returncode:
            raise RuntimeError(f"mpy-cross rejected {module}: {errors.decode()}")
        return output.read_bytes()


def _path(module: str) -> Path:
    return ROOT.joinpath(*module.split(".")).with_suffix(".py")


@functools.cache
def _parsed(module: str) -> list[ast.stmt]:
    return ast.parse(_path(module).read_text("utf-8")).body


def _imports(nodes: Iterable[ast.AST], site: Settings | None) -> Iterator[str]:
    """Yield each name that may be a module."""
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            yield from (str(node.module), *(f"{node.module}.{each.name}" for each in node.names))
        elif isinstance(node, ast.If) and (taken := _branch_taken(node, site)) is not None:
            yield from _imports(taken, site)
        elif not isinstance(node, ast.expr):
            yield from _imports(ast.iter_child_nodes(node), site)


def _branch_taken(node: ast.If, site: Settings | None) -> list[ast.stmt] | None:
    """Return None if only the running board can tell."""
    if not any(isinstance(each, ast.ImportFrom) for each in node.body):
        return None
    names = {each.id for each in ast.walk(node.test) if isinstance(each, ast.Name)}
    if names == {"TYPE_CHECKING"}:
        return node.orelse
    if site and names - set(vars(builtins)) == {"site"}:
        return node.body if eval(ast.unparse(node.test), {"site": site}) else node.orelse
    return None
