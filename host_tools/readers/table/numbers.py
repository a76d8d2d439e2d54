"""From a column's cells to numbers, however they are spelt."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from host_tools.common.errors import UserError
from host_tools.readers.quantities import units

_BLANK = (
    r"|nan|n/?[ad]|#n/a|#div/0!|#value!|null|none|nil|missing|unknown|unavailable|undefined|nodata"
    r"|\\n|err(or)?|ovf|[-+]?inf|m|[-–—?*/_.,]+"
)
_WORDS = {"true": "1", "on": "1", "yes": "1", "false": "0", "off": "0", "no": "0", "calm": "0"}
_FILLS = (
    *(-99, -99.9, -99.99, -999, -999.9, -999.99, -6999, -7999, -8888, -9900, -9999, -9999.9),
    *(-32768, -99999, 6999, 7999, 9999, 9999.9, 32767, 65535, 99999),
)
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"
_WITH_UNIT = r"([-+]?[\d.,]*\d(?:e[-+]?\d+)?)((?!e[-+\d])[^-+\d.,:].{0,15})"


def _cleaned(cells: pd.Series) -> tuple[np.ndarray, pd.Series, pd.Series]:
    """Return each cell's index into the distinct spellings, their numbers, and their units."""
    codes, distinct = pd.factorize(cells.fillna(""))
    spellings = pd.Series(distinct, dtype=object).astype(str).str[:60].str.replace("−", "-")
    spellings = spellings.str.replace("[\\s\u00a0\u202f'’]", "", regex=True)
    parts = spellings.str.extract(f"^{_WITH_UNIT}$", re.IGNORECASE)
    real = [unit for unit in parts[1].dropna().unique() if units.known(unit) or unit == "%"]
    labelled = parts[1].isin(real)
    return codes, parts[0].where(labelled, spellings).str.lower(), parts[1].where(labelled, "")


def decimal_mark(columns: list[pd.Series]) -> str | None:
    """Return "," or ".", where some cell can be read only with that mark."""
    texts = [_cleaned(cells)[1] for cells in columns if not pd.api.types.is_numeric_dtype(cells)]
    for mark, other in ((",", "."), (".", ",")):
        for spellings in texts:
            marked = spellings.str.fullmatch(rf"[-+]?[\d{other}]*[{mark}]\d+(e[-+]?\d+)?")
            if (marked & ~spellings.str.fullmatch(_GROUPED % f"[{mark}]")).any():
                return mark
    numeric = (cells for cells in columns if pd.api.types.is_float_dtype(cells))
    return "." if any((cells[np.isfinite(cells)] % 1).any() for cells in numeric) else None


def parse(
    path: Path, title: str, cells: pd.Series, mark: str | None, unit: str = ""
) -> tuple[np.ndarray, str]:
    """Return floats, with NaN for blanks and fill values, and the unit that the cells give.

    The index of `cells` is their lines. Cells in several units come back in `unit`, or the first.
    """
    if pd.api.types.is_numeric_dtype(cells):
        return _without_fills(cells.to_numpy(float, copy=True)), unit
    codes, spellings, labels = _cleaned(cells)
    grouping = "[.]" if mark == "," else ","
    grouped = spellings.str.fullmatch(_GROUPED % grouping + r"([.,]\d+)?")
    if mark is None and grouped.any():
        line, cell = _first(cells, codes, grouped)
        raise UserError(
            f"{path}, line {line}: '{cell}' in column '{title}' could have a decimal comma or "
            "a thousands separator. Save the file with decimal points and no separators."
        )
    plain = spellings.where(~grouped, spellings.str.replace(grouping, "", regex=True))
    numbers = pd.to_numeric(plain.str.replace(",", ".").replace(_WORDS), errors="coerce")
    junk = numbers.isna() & ~spellings.str.fullmatch(_BLANK)
    values = _without_fills(numbers.to_numpy(float, copy=True))
    for label in filter(None, labels.unique()):  # a dashboard turns 1200 W into 1.2 kW
        unit = unit or label
        conversion, own = units.conversion(label, unit), (labels == label).to_numpy()
        if conversion and not conversion.amount:
            values[own] = values[own] * conversion.scale + conversion.offset
        else:
            junk |= own
    if junk.any():
        line, cell = _first(cells, codes, junk)
        raise UserError(
            f"{path}, line {line}: '{cell}' in column '{title}' is not a number"
            f"{f' in {unit}' if unit else ''}. Correct it, or leave the cell blank."
        )
    return values[codes], unit


def _without_fills(values: np.ndarray) -> np.ndarray:
    values[np.isin(values, _FILLS) | ~(np.abs(values) < 1e15)] = np.nan
    return values


def _first(cells: pd.Series, codes: np.ndarray, wrong: pd.Series) -> tuple[int, str]:
    row = int(np.argmax(wrong.to_numpy(bool)[codes]))
    return cells.index[row], str(cells.iloc[row])[:40]
