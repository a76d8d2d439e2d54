"""Runs the scripts of tests/board on MicroPython's unix port."""

import json
import os
import subprocess

import pytest

from host_tools.device.image import compiler, program_image
from host_tools.device.usb import deploy
from host_tools.device.usb.repl import Repl
from host_tools.simulation import runtimes

needs_micropython = pytest.mark.skipif(
    not runtimes.micropython(), reason="MicroPython's unix port is not installed"
)
ENVIRONMENT = os.environ | {"MICROPYPATH": str(compiler.ROOT)}


def command(name, folder, given, heap="16M", flags=()):
    (folder / "given.json").write_text(json.dumps(given))
    script = compiler.ROOT / "tests" / "board" / f"{name}.py"
    return [*runtimes.micropython(), "-X", f"heapsize={heap}", *flags, str(script), "given.json"]


def run(name, folder, given, files, heap="16M"):
    """Return the JSON of the script's last line. `files` and main.py are put in its folder."""
    for file, content in ({"main.py": program_image.LOADER.read_bytes()} | files).items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_bytes(content)
    done = subprocess.run(
        command(name, folder, given, heap),
        cwd=folder,
        env=ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return json.loads(done.stdout.splitlines()[-1])


class _Transcript(Repl):
    def __init__(self):
        self.commands = []

    def run(self, code):
        self.commands.append(code)
        return "['main.py', 'program.img']"

    def holds(self, name, content):
        return name == "upload.tmp"


def typed_by_deploy(program):
    """Return what `deploy` types at a board whose loader is of an earlier release."""
    transcript = _Transcript()
    deploy.upload(transcript, program)
    return transcript.commands
