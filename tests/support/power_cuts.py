"""Cuts the power at every flash write of some work, and counts the boots after, by build."""

import shutil
from pathlib import Path

from host_tools.device.image import program_image
from tests.support import scripts, sites

RELEASED = Path(__file__).parents[1] / "released" / "6c66178"


def of_a_days_work(folder, seed=0):
    """Logging through a rotation and a midnight, a calibration, and an update over USB."""
    sensors = {"wind_speed": None, "temp_glass": sites.GLASS}
    old, new = (sites.settings(sensors=sensors, fan={"pin": pin}) for pin in (15, 16))
    old["log"]["files"]["intervals"] = new["log"]["files"]["intervals"] = 3
    (old_image, old_build), (new_image, new_build) = (
        program_image.build(old),
        program_image.build(new),
    )
    given = {"site": old, "upload": scripts.typed_by_deploy(new_image), "seed": seed}
    given["builds"] = {old_build: 15, new_build: 16}
    return scripts.run("power_cuts", folder, given, {"old.img": old_image}, "32M")


def copy_of_the_released_board(folder):
    shutil.copytree(RELEASED / "board", folder)
    (folder / "main.py.txt").rename(folder / "main.py")
    return folder


def upgrade(folder, scenario, name="well-7"):
    """The new site has a probe that the old log has no place for."""
    site = sites.settings(
        str(RELEASED / "site.toml"), name=name, sensors={"temp_glass": sites.GLASS}
    )
    program, build = program_image.build(site)
    flash = copy_of_the_released_board(folder / "released")
    given = {"site": site, "scenario": scenario, "upload": scripts.typed_by_deploy(program)}
    given["files"] = [p.relative_to(flash).as_posix() for p in flash.rglob("*") if p.is_file()]
    return scripts.run("upgrade", folder, given, {"new.img": program}, "16M"), build


def of_an_upgrade(folder, seed=0):
    return upgrade(folder, "with_cuts", f"well-{seed}")[0]
