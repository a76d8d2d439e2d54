"""Passwords come from the environment, so that a site file can be shared."""

import os

from host_tools.common.errors import UserError


def password(variable: str, purpose: str) -> str:
    if variable not in os.environ:
        raise UserError(f'Set {variable} to the password for {purpose}, or to "" if it has none.')
    return os.environ[variable]
