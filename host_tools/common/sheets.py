"""Writes tables for a spreadsheet program. Users' text stays text in both formats."""

import csv
import datetime
import re
from collections.abc import Sequence
from pathlib import Path

from host_tools.common import text
from host_tools.common.outcome import Table

_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")  # what makes a spreadsheet run a cell
_FORMATS = {",d": "#,##0", ",.1f": "#,##0.0", ".0%": "0%", ".1%": "0.0%"}
_DATES = ("began", "repaired", "date")  # columns
_WIDEST = 70
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def as_text(words: str) -> str:
    return "'" + words if words.lstrip(" ").startswith(_FORMULA) else words


def write(path: Path, tables: Sequence[Table]) -> None:
    """A workbook has a sheet for each table. A CSV file has only the first."""
    if path.suffix.lower() == ".xlsx":
        _write_workbook(path, tables)
        return
    with text.replacing(path) as file:
        file.write("\ufeff")  # or Excel misreads every name that is not in ASCII
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(tables[0].every_column)
        for row in tables[0].rows:
            writer.writerow(_csv_cell(row.get(key)) for key in tables[0].every_column)


def _csv_cell(value: object) -> object:
    value = ";".join(value) if isinstance(value, list) else value
    if isinstance(value, float):
        return round(value, 4)
    return as_text(value) if isinstance(value, str) else value


def _write_workbook(path: Path, tables: Sequence[Table]) -> None:
    import openpyxl
    from openpyxl.styles import Alignment, Font

    book = openpyxl.Workbook()
    book.properties.creator = "pvpump"
    book.remove(book.worksheets[0])
    for table in tables:
        sheet = book.create_sheet(re.split("[,:]", table.title)[0][:31])
        sheet.freeze_panes = "A2"
        for column, (key, (heading, spec)) in enumerate(table.every_column.items(), 1):
            top = sheet.cell(1, column, heading)
            top.font, width = Font(bold=True), max(len(heading), 10)
            for number, row in enumerate(table.rows, 2):
                value = row.get(key)
                value = ", ".join(value) if isinstance(value, list) else value
                if isinstance(value, str):
                    value, width = _NOT_XML.sub("\ufffd", value), max(width, len(value))
                if value and key in _DATES:
                    value = datetime.date.fromisoformat(value)
                cell = sheet.cell(number, column, value)
                if isinstance(value, str):
                    cell.data_type = "s"  # or one that begins with = is a formula
                    if len(value) > _WIDEST:
                        cell.alignment = Alignment(wrap_text=True)
                elif spec:
                    cell.number_format = _FORMATS.get(spec, "General")
            sheet.column_dimensions[top.column_letter].width = min(width, _WIDEST) + 2
    with text.replacing(path) as file:
        book.save(file.buffer)
