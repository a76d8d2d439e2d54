"""Passwords come from the environment or the terminal, so that a site file can be shared."""

import getpass
import os

from host_tools.common import asking
from host_tools.common.errors import UserError

NO_PASSWORD = "(none)"  # PowerShell and cmd delete a variable that is set to nothing


def given(variable: str) -> str | None:
    value = os.environ.get(variable)
    return "" if value == NO_PASSWORD else value


def password(variable: str, purpose: str) -> str:
    if (value := given(variable)) is not None:
        return value
    if not asking.at_a_terminal():
        raise UserError(
            f'Set {variable} to the password for {purpose}, or to "{NO_PASSWORD}" if it has none.'
        )
    try:
        return getpass.getpass(f"Password for {purpose}, or Enter if it has none: ")
    except EOFError:
        raise UserError(f"No password was given. Type it, or set {variable}.") from None
