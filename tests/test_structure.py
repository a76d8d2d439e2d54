"""The import rules."""

import ast
import graphlib

import pytest

from host_tools.device.image.compiler import ROOT

MICROPYTHON = "binascii errno gc io json math micropython os select socket struct sys time tls vfs"
MICROPYTHON += " hashlib"
PINS = {"machine", "network", "onewire"}
RIG = "host_tools.simulation.rig"
RULES = {
    "shared_model": "math micropython shared_model",
    "firmware": f"firmware shared_model {MICROPYTHON} {' '.join(PINS)}",
    # It does no I/O, and does not depend on learning.
    "firmware/control": "math micropython shared_model firmware.alarms firmware.readings "
    "firmware.control",
    "firmware/diagnosis": "math micropython shared_model firmware.alarms firmware.readings "
    "firmware.control firmware.diagnosis",
    # A link is given a view, and cannot reach for more.
    "firmware/links": f"{MICROPYTHON} firmware.alarms firmware.board firmware.links "
    "firmware.storage.files firmware.storage.records firmware.storage.traceback "
    "firmware.storage.private firmware.storage.notes",
    "host_tools/reference": "collections copy numpy scipy host_tools.reference",
    "host_tools/simulation/rig": f"firmware {RIG} {MICROPYTHON} traceback",
}
# Each may import only those before it.
HOST_LAYERS = (
    "common catalog reference components site readers device simulation planning validation"
    " fleet cli"
)
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("firmware", "host_tools", "shared_model")
    for path in (ROOT / package).rglob("*.py")
}


def imports(path, for_types_too=False):
    """Yield what a file imports, at its top or in a function."""
    tree = ast.parse(path.read_text("utf-8"))
    if not for_types_too:
        tree.body = [n for n in tree.body if not ast.unparse(n).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}" for name in node.names)


@pytest.mark.parametrize("folder", RULES)
def test_a_folder_imports_only_what_it_may(folder):
    allowed = tuple(f"{name}." for name in RULES[folder].split())
    paths = set((ROOT / folder).rglob("*.py")) - {SOURCES["firmware.settings"]}  # only types
    assert paths
    for path in paths:
        assert [name for name in imports(path) if not f"{name}.".startswith(allowed)] == [], path


def test_only_the_edge_touches_pins():
    edge = {name for name, path in SOURCES.items() if PINS & set(imports(path))}
    edge -= {"firmware.board.modem", "firmware.board.access_point"}
    assert edge == {"firmware.board.hardware", "firmware.board.buses", "firmware.boot.loader"}


def test_esptool_is_gpl_and_so_is_never_imported():
    assert not [path for path in SOURCES.values() if "esptool" in " ".join(imports(path))]


def test_no_imports_form_a_circle_even_for_types():
    graph = {
        name: {
            used if used in SOURCES else used.rpartition(".")[0]
            for used in imports(path, for_types_too=True)
        }
        for name, path in SOURCES.items()
    }
    assert "firmware.parts" in graph["firmware.app"] & graph["firmware.links.view"]
    graphlib.TopologicalSorter(graph).prepare()  # raises CycleError, which names the circle


def test_the_hosts_imports_run_one_way():
    layers = [*HOST_LAYERS.split(), "__main__"]
    for module, path in SOURCES.items():
        if module.startswith("host_tools."):
            own = layers.index(module.split(".")[1])
            used = {name.split(".")[1] for name in imports(path) if name.startswith("host_tools.")}
            assert [name for name in used if layers.index(name) > own] == [], path
