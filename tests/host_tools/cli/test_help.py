import re

import pytest

import shared_model
from host_tools import cli
from host_tools.device.image.compiler import ROOT
from tests.support.running import Running


def printed(capsys, flag):
    with pytest.raises(SystemExit):
        cli.main([flag])
    return capsys.readouterr().out


def test_help_lists_each_command_once_under_its_job(capsys):
    listed = re.findall(r"(?m)^  ([a-z]+) ", printed(capsys, "--help"))
    modules = {path.stem for path in (ROOT / "host_tools/cli/commands").glob("*.py")}
    assert sorted(listed) == sorted(modules - {"__init__", "inputs"})


def test_the_tools_and_the_board_give_one_version(capsys):
    version = printed(capsys, "--version").split()[1]
    assert version == shared_model.__version__ == Running().ask()["release"] != "0.1.0"
