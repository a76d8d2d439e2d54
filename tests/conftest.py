import json
import shutil
import signal
import types

import pytest
from playwright.sync_api import sync_playwright

from host_tools import cli

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
# A run in the background ignores Ctrl-C, and so would the servers that the tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def pvpump(capsys, tmp_path, monkeypatch):
    """Run the command in a folder of its own. It must succeed, unless `fails`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, fails=False):
        capsys.readouterr()
        code = cli.main([str(argument) for argument in arguments])
        out, error = capsys.readouterr()
        assert bool(code) == fails, out + error
        data = (
            json.loads(out)
            if "--json" in arguments and out and "monitor" not in arguments
            else None
        )
        return types.SimpleNamespace(text=" ".join((out + error).split()), out=out, data=data)

    return run
