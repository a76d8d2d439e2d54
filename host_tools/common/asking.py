"""Questions to the person at the terminal. They go to stderr, so that `--json` stays clean."""

import sys
from collections.abc import Callable
from typing import TypeVar

from host_tools.common.errors import UserError

Answer = TypeVar("Answer")


def at_a_terminal() -> bool:
    return bool(sys.stdin) and sys.stdin.isatty() and sys.stderr.isatty()


def say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)


def line(question: str, if_no_input: str = "Nothing was changed.") -> str:
    print(question, end=" ", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        raise UserError(f"There is no input to read. {if_no_input}")
    return answer.strip()


def until_valid(question: str, read: Callable[[str], Answer]) -> Answer:
    """`read` raises UserError, with what to type instead."""
    while True:
        answer = line(question)
        try:
            return read(answer)
        except UserError as error:
            say(f"  {error}")
