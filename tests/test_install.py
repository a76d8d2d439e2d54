"""pvpump away from its checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from host_tools.device.image.compiler import ROOT

pytestmark = pytest.mark.slow

PACKAGES = ("boards", "firmware", "host_tools", "shared_model")
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_simulates_and_finds_its_firmware(tmp_path, source):
    copy, target = tmp_path / "copy", tmp_path / "installed"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    if source == "wheel":
        run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, copy)
        (package,) = tmp_path.glob("*.whl")
    else:
        git = ["git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in (["init", "-q"], ["add", "."], ["commit", "-q", "--no-gpg-sign", "-m", "Copy"]):
            run(*git, *step)
        package = f"git+{copy.as_uri()}"
    run(*PIP, "install", *OFFLINE, "--target", target, package)
    shutil.rmtree(copy)
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(target)}}

    output = run(
        target / "bin/pvpump", "simulate", "--days", "2", "--report", "r.html", "--json", **away
    )
    assert json.loads(output)["water_m3"] > 10 and (tmp_path / "r.html").exists()
    build = (
        "from host_tools.device.image import program_image as image; "
        "from host_tools.device.usb import deploy; from host_tools.site import file; "
        "print(len(image.build(deploy.settings_with_secrets(file.load('demo')))[0]), image.LOADER)"
    )
    size, loader = run(sys.executable, "-c", build, **away).split()
    assert int(size) > 30_000 and loader == str(target / "firmware/boot/loader.py")
