"""Finds the flags that do nothing without another. They were once accepted, so this only warns."""

from argparse import Namespace

from host_tools.cli.arguments.common import Parser

Others = dict[str, tuple[str, ...]]  # for each flag

_REMOTE: Others = dict.fromkeys(
    ("key", "broker", "username", "ca_file", "no_tls", "wait"), ("remote",)
)
# By command: each flag, and those of which it needs one.
_NEEDS: dict[str, Others] = {
    **dict.fromkeys(("deploy", "relearn", "release"), _REMOTE),
    "fleet": {"stream": ("export",), "board": ("export",), "on": ("note",)},
    "scan": {"count": ("address",), "function": ("address",)},
}
# And those that another flag makes idle.
_CHANGES = ("logs", "site", "undo_import", "retire", "restore", "copy_from", "note")
_YIELDS: dict[str, Others] = {
    "fleet": {"out": ("serve", *_CHANGES), "json": ("serve",)},
    "scan": {"last": ("address",)},
    "collect": dict.fromkeys(("seconds", "digest", "gather", "settle"), ("test_message",)),
}


def warnings(parser: Parser, args: Namespace) -> list[str]:
    """`parser` is the command's own."""
    flags = {each.dest: each.option_strings[0] for each in parser._actions if each.option_strings}

    def given(name: str) -> bool:
        return getattr(args, name) != parser.get_default(name)

    found = [
        f"{flags[name]} does nothing without {' or '.join(flags[each] for each in others)}."
        for name, others in _NEEDS.get(args.command, {}).items()
        if given(name) and not any(map(given, others))
    ]
    return found + [
        f"{flags[name]} does nothing with {flags[other]}."
        for name, others in _YIELDS.get(args.command, {}).items()
        for other in filter(given, others)
        if given(name)
    ]
