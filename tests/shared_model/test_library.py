"""shared_model away from pvpump: installed alone, and running the manual's script."""

import json
import re
import shutil
import subprocess
import sys

import pytest

import shared_model
from host_tools.device.image.compiler import ROOT
from host_tools.simulation import runtimes
from host_tools.site import file, for_board
from shared_model import lagged, thermal, thermostat
from tests.support import scripts, sites
from tests.support.unix_board import UnixBoard

pytestmark = pytest.mark.slow

SCRIPT, OUTPUT = re.findall(
    r"(?s)```(?:python|text)\n(.*?)```", (ROOT / "docs/models.md").read_text("utf-8")
)


@pytest.fixture
def copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "shared_model", tmp_path / "library", ignore=ignore)


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def test_pip_installs_it_with_no_dependency(copy, tmp_path):
    target = tmp_path / "installed"
    offline = ("--quiet", "--no-index", "--no-build-isolation")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, copy)
    assert len(SCRIPT.splitlines()) <= 10 and len(list(target.iterdir())) == 2
    assert run(sys.executable, "-S", "-E", "-c", SCRIPT, cwd=target) == OUTPUT


@scripts.needs_micropython
def test_mpremote_installs_it_on_a_board(copy, tmp_path):
    with UnixBoard(tmp_path / "board", sites.settings(), installed=False) as board:
        mpremote = (sys.executable, "-m", "mpremote", "connect", board.port, "resume")
        run(*mpremote, "mip", "--target", "lib", "install", copy / "package.json", cwd=tmp_path)
    installed = board.folder / "lib"
    assert {path.name for path in installed.glob("*/*")} == {p.name for p in copy.glob("*.py")}
    assert run(*runtimes.micropython(), "-c", SCRIPT, cwd=installed) == OUTPUT


def test_its_package_has_the_projects_version():
    package = json.loads((ROOT / "shared_model/package.json").read_text())
    assert package["version"] == shared_model.__version__


def test_a_panel_has_the_coefficients_of_a_site_that_gives_none():
    assert thermal.Panel().coefficients == pytest.approx(
        for_board.coefficients(file.ordinary()), abs=0.05
    )
    assert thermal.Panel().steady(800, 20) == pytest.approx(45, abs=0.01)  # NOCT's definition


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: thermal.Panel(efficiency=17), "efficiency"),
        (lambda: thermal.Panel(gamma=-0.4), "gamma"),
        (lambda: thermal.Panel(noct=318), "noct"),
        (lambda: thermal.Panel(noct=113), "noct"),
        (lambda: thermal.Panel(heat_capacity=10_500), "heat_capacity"),
        (lambda: lagged.LaggedPanel("ross", [45], 10_500, 60), "heat_capacity"),
        (lambda: thermostat.Thermostat(on_above=313), "on_above"),
    ],
)
def test_a_value_in_the_wrong_unit_is_refused_by_name(make, name):
    with pytest.raises(ValueError, match=name):
        make()
