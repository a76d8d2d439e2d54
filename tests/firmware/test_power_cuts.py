from host_tools.device import deploy, image
from host_tools.device.repl import Repl
from tests.support import scripts, sites

pytestmark = scripts.needs_micropython


class Transcript(Repl):
    """Keeps what `deploy` would type at a board whose loader is of an earlier release."""

    def __init__(self):
        self.commands = []

    def run(self, code):
        self.commands.append(code)
        return "['main.py', 'program.img']"

    def holds(self, name, content):
        return name == "upload.tmp"


def test_a_cut_at_any_write_leaves_control_and_every_committed_record(tmp_path):
    old, new = (sites.settings(sensors={"wind_speed": None}, fan={"pin": pin}) for pin in (15, 16))
    old["log"]["files"]["intervals"] = new["log"]["files"]["intervals"] = 2
    (old_image, old_build), (new_image, new_build) = image.build(old), image.build(new)
    transcript = Transcript()
    deploy.upload(transcript, new_image)
    given = {"site": old, "upload": transcript.commands, "builds": {old_build: 15, new_build: 16}}

    result = scripts.run("power_cuts", tmp_path, given, {"old.img": old_image}, "64M")

    print(result)
    assert sum(result["boots"].values()) == 3 * result["changes"] >= 2000
    assert set(result["boots"]) == {old_build, new_build}
