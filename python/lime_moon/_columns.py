"""Columns between pandas and the native module, which knows five kinds of them."""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lime_moon._errors import UsageError

NO_INTEGER = np.iinfo(np.int64).min


class Cells(NamedTuple):
    kind: str
    values: np.ndarray
    # For the kind "texts", whose values are places in this.
    distinct: list[str]

    def missing(self) -> np.ndarray:
        if self.kind == "numbers":
            return np.isnan(self.values)
        if self.kind == "texts":
            return np.array([not text.strip() for text in self.distinct], bool)[self.values]
        return self.values == NO_INTEGER


def refuse_foreign(name: str, value: object) -> None:
    """NumPy and str() would drop these libraries' units, time scales and masks without a word."""
    library = type(value).__module__.split(".")[0]
    is_bare_column = type(value).__name__ in ("Column", "MaskedColumn") and getattr(value, "unit", None) is None
    if library in ("astropy", "pint", "unyt", "skyfield") and not is_bare_column:
        raise UsageError(
            f"{name}: a {type(value).__name__} of {library} would lose its unit, time scale or mask; "
            "give plain numbers in the unit that help() names, times in UTC, or a NumPy masked array"
        )


def nanoseconds(name: str, times: pd.Series) -> np.ndarray:
    """Since 1970. Naive times are in UTC."""
    try:
        in_utc = times if times.dtype.kind == "M" else pd.to_datetime(times, utc=True)
        return pd.DatetimeIndex(in_utc).as_unit("ns").asi8
    except (ValueError, OverflowError) as error:
        is_far = [isinstance(time, dt.date) and not 1700 < time.year < 2200 for time in times]
        place = f"{name}[{is_far.index(True)}]" if any(is_far) and len(times) > 1 else name
        raise UsageError(f"{place}: {error}") from None


def from_pandas(name: str, column: pd.Series) -> Cells:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind in ("datetime64", "datetime", "date") or column.dtype.kind == "M":
        return Cells("times", nanoseconds(name, column), [])
    if kind == "boolean":
        return Cells("flags", column.astype("boolean").astype("Int8").to_numpy("int8", na_value=-1), [])
    if kind == "integer" and column.dtype != np.uint64:
        return Cells("counts", column.astype("Int64").to_numpy("int64", na_value=NO_INTEGER), [])
    if kind in ("floating", "integer", "mixed-integer-float", "decimal"):
        return Cells("numbers", column.to_numpy("float64", na_value=np.nan), [])
    if kind != "string":
        for example in {type(cell): cell for cell in column}.values():
            refuse_foreign(name, example)
    codes, distinct = pd.factorize(column.map(str, na_action="ignore") if kind != "string" else column)
    return Cells("texts", (codes + 1).astype(np.uint32), ["", *distinct])


def table(name: str, frame: pd.DataFrame) -> tuple[str, str, list[tuple[str, Cells]]]:
    """An index that has a name, or that holds times, counts as a column."""
    columns = [(str(label), column) for label, column in frame.items()]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        label = "time" if index.name is None and index.dtype.kind == "M" else index.name
        if label is not None and label not in frame.columns:
            columns.insert(0, (str(label), index.to_series()))
    for label, column in columns:
        has_zone = isinstance(column.dtype, pd.DatetimeTZDtype) and str(column.dt.tz) != "UTC"
        if has_zone and "date" in label.lower() and (column == column.dt.normalize()).all():
            raise UsageError(f"{name}, column {label!r}: dates with a zone need their time of day in the same column")
    return "table", name, [(label, from_pandas(f"{name}, column {label!r}", column)) for label, column in columns]


def to_pandas(name: str, cells: Cells) -> Any:  # noqa: ANN401 (any of pandas' arrays)
    kind, values, distinct = cells
    if name in ("time", "start", "end") and kind == "numbers" and np.isnan(values).all():
        # A column with no value does not show its kind.
        kind, values = "times", np.full(len(values), NO_INTEGER)
    if kind == "times":
        return pd.DatetimeIndex(values.view("datetime64[ns]"), copy=False).tz_localize("UTC").array
    if kind == "texts":
        return pd.Series([text or None for text in distinct]).take(values.astype(np.intp)).reset_index(drop=True)
    if kind == "flags":
        return pd.arrays.BooleanArray(values > 0, values < 0) if (values < 0).any() else values.view(bool)
    if kind == "counts" and (values == NO_INTEGER).any():
        return pd.arrays.IntegerArray(values, values == NO_INTEGER)
    return values
