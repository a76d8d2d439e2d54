"""Judges each signature with the firmware's own code."""

import json

from firmware.links.update import signatures
from tests.board.harness import given

GIVEN = given()


def judge(signature):
    task = signatures.verify(*map(bytes.fromhex, (GIVEN["modulus"], GIVEN["message"], signature)))
    try:
        while True:
            next(task)
    except StopIteration as end:
        return end.value


print(json.dumps({name: judge(signature) for name, signature in GIVEN["cases"].items()}))
