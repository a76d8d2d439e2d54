import random

import pytest

from host_tools.device.image import program_image
from tests.support import scripts


@scripts.needs_micropython
@pytest.mark.parametrize("seed", range(3))
def test_an_index_read_in_pieces_gives_each_file_and_a_ctrl_c_hides_none(tmp_path, seed):
    dice = random.Random(seed)
    files = {f"{'a' * dice.randrange(1, 60)}{n}": str(dice.random()) for n in range(200)}
    absent = {"a": None, "x": None}
    # The index's last piece runs on into the first file, which here looks like an entry.
    packed = {"0": b";/x 0 1 0 "} | {name: text.encode() for name, text in files.items()}
    image = {"program.img": program_image.pack(packed | {"module.py": b"NAME = 'found'"}, {})}
    found = scripts.run("read_image", tmp_path, [*files, *absent], image)
    assert found == files | absent | {"module": "found"}
