"""Runs a job of `host_tools.simulation.rig` on CPython, on MicroPython or on an emulated Pico."""

import contextlib
import importlib
import itertools
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from host_tools.common import progress
from host_tools.common.errors import UserError
from host_tools.components.registry import STAND_INS
from host_tools.device.image import program_image
from host_tools.device.image.compiler import compile_all

Job = dict[str, Any]  # a job's settings, as plain JSON

_BOOT = """\
import loader
loader.Image("job.img").attach()
from host_tools.simulation.rig import worker, {job}
worker.serve({job}.run, {batch})
"""


def micropython() -> list[str] | None:
    """Return the command that starts MicroPython's unix port, if there is one."""
    if find_spec("micropython_unix"):
        start = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
        return [sys.executable, "-c", start]
    found = shutil.which("micropython")
    return [found] if found else None


def run(
    runtime: str,
    job: str,
    settings: Job,
    rows: Iterable,
    modules: Iterable[str] = (),
    batch: int = 64,
) -> Iterator:
    """Yield the job's results. `modules` are those that it imports only when it runs."""
    if runtime == "cpython":
        return importlib.import_module(f"host_tools.simulation.rig.{job}").run(settings, rows)
    rig = [f"host_tools.simulation.rig.{name}" for name in ("worker", job)]
    if "site" in settings:
        compiled = program_image.modules_of(settings["site"], [*rig, *STAND_INS])
    else:
        compiled = compile_all([*rig, *modules])
    files = {
        "job.img": program_image.pack(compiled, {}),
        "loader.py": program_image.LOADER.read_bytes(),
    }
    if runtime == "pico":
        return _on_pico(job, files, settings, rows)
    return _on_unix(job, files, settings, rows, batch)


def batches(
    runtime: str, job: str, settings: Job, rows: Iterable, count: int | None
) -> Iterator[np.ndarray]:
    """Yield the results of a job that runs a site, None as NaN. With a `count`, show progress."""
    results = run(runtime, job, settings, rows)
    size = 4 if runtime == "pico" else 2000
    with progress.bar(count, "Running", "step") as bar:
        while part := list(itertools.islice(results, size)):
            yield np.array(part, float)
            bar.update(len(part))


def table(runtime: str, job: str, settings: Job, rows: Iterable, count: int | None) -> np.ndarray:
    with tempfile.TemporaryDirectory() as flash, contextlib.chdir(flash):
        return np.concatenate(list(batches(runtime, job, settings, rows, count)))


def _messages(settings: Job, rows: Iterable, batch_size: int) -> Iterator[bytes]:
    source = iter(rows)
    batches = iter(lambda: list(itertools.islice(source, batch_size)), [])
    for message in itertools.chain([settings], batches, [[]]):
        data = json.dumps(message, separators=(",", ":")).encode()
        yield b"%09d%s" % (len(data), data)


def _on_unix(
    job: str, files: dict[str, bytes], settings: Job, rows: Iterable, batch: int
) -> Iterator:
    command = micropython()
    if command is None:
        raise UserError(
            "MicroPython is not installed. Put its unix port on PATH as `micropython`, "
            "or use --runtime cpython."
        )
    script = _BOOT.format(job=job, batch=batch)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as feed:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        feed.writelines(_messages(settings, rows, 64))
        feed.seek(0)
        with subprocess.Popen(
            [*command, "-X", "heapsize=16M", "-c", script],
            cwd=folder,
            stdin=feed,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            assert process.stdout
            try:
                yield from _results(process.stdout)
                if process.wait():
                    raise RuntimeError(f"MicroPython ended with status {process.returncode}")
            finally:
                process.kill()


def _on_pico(job: str, files: dict[str, bytes], settings: Job, rows: Iterable) -> Iterator:
    from host_tools.device.pico import Pico

    pico = Pico()
    repl = pico.repl()
    repl.prepare(watchdog=False)
    for name, content in files.items():
        repl.write(name, content)
    repl.run("import gc; gc.threshold(8192)")  # as the loader does, or the heap fills with holes
    repl.transport.exec_raw_no_follow(_BOOT.format(job=job, batch=4))
    for message in _messages(settings, rows, 1):
        pico.write(message)

    def lines() -> Iterator[bytes]:
        while pico.run_until(lambda: b"\n" in pico.received or b"\x04>" in pico.received, 60):
            if pico.received.startswith(b"\x04\x04"):
                return
            line = pico.read(pico.received.find(b"\n") + 1)
            if not line:
                return
            yield line
        raise RuntimeError("the emulated Pico stopped answering")

    yield from _results(lines())


def _results(output: Iterable[bytes]) -> Iterator:
    lines = iter(output)
    for line in lines:
        if not line.startswith(b"["):
            raise RuntimeError("the job failed:\n" + (line + b"".join(lines)).decode())
        yield from json.loads(line)
