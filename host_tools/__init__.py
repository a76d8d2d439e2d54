"""The `pvpump` command, and `VirtualBoard`. MicroPython imports this file too, to reach `rig`."""


def __getattr__(name: str) -> type:
    if name != "VirtualBoard":
        raise AttributeError(name)
    from host_tools.simulation.virtual_board import VirtualBoard

    return VirtualBoard
