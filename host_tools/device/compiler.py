"""Compiles our modules with mpy-cross, as small as a board's heap needs them."""

import ast
import functools
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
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
        if module in found or not _path(module).is_file():
            continue
        found.add(module)
        for node in _tree(module).body:
            if isinstance(node, ast.ImportFrom) and node.module:
                waiting += [node.module, *(f"{node.module}.{name.name}" for name in node.names)]
    return {module.replace(".", "/") + ".mpy": compiled(module) for module in sorted(found)}


@functools.cache
def compiled(module: str) -> bytes:
    """Return bytecode with no machine code in it, which any port since MicroPython 1.19 loads."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "module.py")
        source.write_text(_short_names("\n".join(_lean(_tree(module)))), "utf-8")
        # -O3 leaves out line numbers, and the module's own name costs no second string.
        compiler = mpy_cross.run("-O3", "-s", module, source, stderr=subprocess.PIPE)
        _, errors = compiler.communicate()
        if compiler.returncode:
            raise RuntimeError(f"mpy-cross rejected {module}: {errors.decode()}")
        return source.with_suffix(".mpy").read_bytes()


def _path(module: str) -> Path:
    return ROOT.joinpath(*module.split(".")).with_suffix(".py")


@functools.cache
def _tree(module: str) -> ast.Module:
    return ast.parse(_path(module).read_text("utf-8"))


def _lean(tree: ast.Module) -> Iterator[str]:
    """Yield the statements, less those for the type checker, and with private integers as const().

    The source cannot say const() itself, because it runs on CPython too.
    """
    for node in tree.body:
        code = ast.unparse(node)
        integers = re.fullmatch(r"\(?((?:_[A-Z_0-9]+(?:, )?)+)\)? = \(?((?:\d+(?:, )?)+)\)?", code)
        if integers:
            pairs = zip(integers[1].split(", "), integers[2].split(", "), strict=True)
            yield from (f"{name} = const({value})" for name, value in pairs)
        elif not re.match(r"(if )?TYPE_CHECKING\b", code):
            yield code


def _short_names(code: str) -> str:
    """Number the private attributes. A board keeps each distinct name, and modules share these."""
    tree = ast.parse(code)
    nodes = list(ast.walk(tree))
    methods = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    numbers: dict[str, int] = {}
    for node in (node for node in nodes if isinstance(node, ast.Attribute)):
        if re.fullmatch(r"self\._[a-z]\w*", ast.unparse(node)) and node.attr not in methods:
            node.attr = f"_{numbers.setdefault(node.attr, len(numbers))}"
    return ast.unparse(tree)
