"""Columns between pandas and the native module, which knows five kinds of them."""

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


def nanoseconds(name: str, times: pd.Series) -> np.ndarray:
    """Since 1970. Naive times are in UTC."""
    try:
        in_utc = times if times.dtype.kind == "M" else pd.to_datetime(times, utc=True)
        return pd.DatetimeIndex(in_utc).as_unit("ns").asi8
    except (ValueError, OverflowError) as error:
        raise UsageError(f"{name}: {error}") from None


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
    codes, distinct = pd.factorize(column.map(str, na_action="ignore") if kind != "string" else column)
    return Cells("texts", (codes + 1).astype(np.uint32), ["", *distinct])


def table(name: str, frame: pd.DataFrame) -> tuple[str, list[tuple[str, Cells]]]:
    """An index that has a name, or that holds times, counts as a column."""
    columns = [(str(label), column) for label, column in frame.items()]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        label = "time" if index.name is None and index.dtype.kind == "M" else index.name
        if label is not None and label not in frame.columns:
            columns.insert(0, (str(label), index.to_series()))
    return "table", [(label, from_pandas(f"{name}, column {label!r}", column)) for label, column in columns]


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
