"""Tables of any library, as the native module takes them."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lime_moon import _columns, _foreign
from lime_moon._errors import UsageError

# The units that a Quantity in a table is turned into, with how a header spells them. A column's name may choose one.
UNITS = {"km": "km", "deg": "deg", "s": "s", _foreign.IRRADIANCE: "W m-2 nm-1", _foreign.RADIANCE: "W m-2 sr-1 nm-1"}
ENDINGS = ("m", "km", "au", "nm", "um", "deg", "rad", "urad", "s")


class Field(NamedTuple):
    label: object
    values: pd.Series
    # With the unit, where the label lacks it.
    header: str


class Table(NamedTuple):
    """An index that has a name, or that holds times, is among the fields too."""

    name: str
    fields: list[Field]
    rows: pd.Index

    def native(self) -> tuple[str, str, list[tuple[str, _columns.Cells]]]:
        places = (f"{self.name}, column {str(field.label)!r}" for field in self.fields)
        cells = [
            (f.header, _columns.from_pandas(place, f.values)) for f, place in zip(self.fields, places, strict=True)
        ]
        return "table", self.name, cells

    def csv(self) -> str:
        return pd.concat([field.values.rename(field.header) for field in self.fields], axis=1).to_csv(index=False)


def is_table(value: object) -> bool:
    kinds = [("xarray", "Dataset"), ("polars", "DataFrame"), ("polars", "LazyFrame"), ("astropy", "Table")]
    return (
        isinstance(value, pd.DataFrame | Mapping)
        or (isinstance(value, np.ndarray) and value.dtype.names is not None and _foreign.library(value) == "numpy")
        or any(_foreign.is_a(value, (library,), name) for library, name in kinds)
    )


def _converted(place: str, label: str, column: object) -> tuple[Any, str]:
    """A Quantity's numbers, and the unit that its header is to name."""
    ending = label.lower().rsplit("_", 1)[-1]
    if "_" in label and ending in ENDINGS:
        return _foreign.bare(place, column, ending), ""
    is_spectral = re.search("wave|wv?l|lambda|fwhm|cent(er|re)", label, re.IGNORECASE)
    for unit, spelt in (
        ({"nm": "nm"} if is_spectral else {"m": "m"} if "alt" in label.lower() else {}) | UNITS
    ).items():
        if (numbers := _foreign.magnitude(column, unit)) is not None:
            return numbers, spelt
    # The reader refuses a unit that it does not know, if it needs that column.
    return _foreign.magnitude(column, None), _foreign.own_unit(column).replace("dimensionless", "")


def _field(name: str, label: object, column: Any, count: int) -> Field:  # noqa: ANN401 (any library's)
    text, unit = _columns.text(name, label), _foreign.stated_unit(column)
    place = f"{name}, column {text!r}"
    if _foreign.has_unit(column):
        column, unit = _converted(place, text, column)
    elif not isinstance(column, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        column = _foreign.bare(place, column, None)
    if not isinstance(column, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        array = _columns.as_array(place, column)
        if array.ndim > 1 or (array.ndim == 1 and len(array) != count):
            raise UsageError(f"{place} has the shape {array.shape}, but the table has {count} rows")
        column = _columns.series(place, np.broadcast_to(array, count))
    values = pd.Series(column).reset_index(drop=True)
    if len(values) != count:
        raise UsageError(f"{place} has {len(values)} values, but the table has {count} rows")
    has_zone = isinstance(values.dtype, pd.DatetimeTZDtype) and str(values.dt.tz) != "UTC"
    if has_zone and "date" in text.lower() and (values == values.dt.normalize()).all():
        raise UsageError(f"{place}: dates with a zone need their time of day in the same column")
    return Field(label, values, f"{text} ({unit})" if unit not in ("", "1") and values.dtype.kind in "fiu" else text)


def _of_frame(frame: pd.DataFrame) -> list[tuple[object, Any]]:
    columns: list[tuple[object, Any]] = list(frame.items())
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        # A result's index may repeat one of its columns, under no name.
        is_time = index.dtype.kind == "M" and not any(column.array.equals(index.array) for _, column in frame.items())
        label = "time" if index.name is None and is_time else index.name
        if label is not None and label not in frame.columns:
            columns.insert(0, (label, index))
    return columns


def _of_dataset(dataset: Any) -> list[tuple[object, Any]]:  # noqa: ANN401
    """A row for each combination of its dimensions."""
    sizes, labels = dict(dataset.sizes), [*dataset.coords, *dataset.data_vars]
    spread = ((label, dataset[label].variable.set_dims(sizes)) for label in labels)
    return [(label, variable.stack(row=list(sizes)) if sizes else variable) for label, variable in spread]


def read(name: str, value: Any) -> Table:  # noqa: ANN401 (whatever `is_table` accepts)
    if isinstance(value, pd.DataFrame):
        columns, rows = _of_frame(value), value.index
    else:
        if _foreign.library(value) == "xarray":
            columns = _of_dataset(value)
        elif _foreign.library(value) == "polars":
            columns = [(column.name, column) for column in value.lazy().collect().get_columns()]
        else:
            labels = value.keys() if hasattr(value, "keys") else value.dtype.names
            columns = [(label, value[label]) for label in labels]
        lengths = (
            len(c) for _, c in columns if isinstance(c, list | tuple | range) or len(getattr(c, "shape", ())) > 0
        )
        count = next(lengths, 1)
        rows = _columns.shared_index([column for _, column in columns], count)
    return Table(name, [_field(name, label, column, len(rows)) for label, column in columns], rows)
