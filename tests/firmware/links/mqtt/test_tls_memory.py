"""TLS must find its buffer in a used heap, and must not take the memory that control needs."""

import pytest

from tests.support import scripts

pytestmark = scripts.needs_micropython
RECORDS = (
    16_384 + 4_096
)  # MBEDTLS_SSL_IN_ and OUT_CONTENT_LEN in MicroPython's mbedtls_config_common.h


def started(folder, free, shares_heap=True):
    return scripts.run("tls_memory", folder, {"free": free, "shares_heap": shares_heap}, {}, "600K")


def test_the_buffers_are_reserved_until_the_connection_opens(tmp_path):
    found = started(tmp_path, 58_000)
    assert found["reserved"] > RECORDS and found["error"] is None


@pytest.mark.parametrize("shares_heap", [True, False])
def test_a_full_heap_is_left_to_control(tmp_path, shares_heap):
    found = started(tmp_path, 35_000, shares_heap)
    assert found["reserved"] < 2000
    assert found["error"] == ("the board has too little memory for TLS" if shares_heap else None)
