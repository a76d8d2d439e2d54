"""The names of a site's forms on the host. `schema` defines their keys, so these do not."""

from typing import Any

Site = dict[str, Any]  # a checked site file, with every default filled in
Table = dict[str, Any]  # one of its tables, such as [fan] or [sensors.flow]
Board = dict[str, Any]  # a file of boards/
