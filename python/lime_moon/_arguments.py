"""Brings what users pass to the few shapes that the native module takes."""

import datetime as dt
import numbers
import os
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lime_moon import _columns
from lime_moon._columns import Cells
from lime_moon._errors import UsageError

# What geometry and simulate broadcast, with the numbers in one value where there are several.
PER_OBSERVATION = {"time": (), "lat": (), "lon": (), "alt": (), "position": (3,), "selenographic": (6,)}
ARRAYS = (Sequence, np.ndarray, pd.Series, pd.Index, pd.api.extensions.ExtensionArray)


def refuse_units(name: str, value: object) -> None:
    """NumPy would drop the unit of astropy's or pint's quantities without a word."""
    if hasattr(value, "to") and (hasattr(value, "unit") or hasattr(value, "units")):
        raise UsageError(f"{name}: this has a unit of its own; give plain numbers, in the unit that help() names")


def plain(name: str, value: object) -> object:
    refuse_units(name, value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, str | bool | np.bool_):
        return str(value) if isinstance(value, str) else bool(value)
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    if isinstance(value, dt.date | np.datetime64 | dt.timedelta | np.timedelta64):
        if pd.isna(value):
            raise UsageError(f"{name}: the value is missing (NaT)")
        if isinstance(value, dt.timedelta | np.timedelta64):
            return "duration", pd.Timedelta(value).value
        return "time", int(_columns.nanoseconds(name, pd.Series([value]))[0])
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, pd.DataFrame):
        return _columns.table(name, value)
    if isinstance(value, ARRAYS):
        return [plain(f"{name}[{index}]", item) for index, item in enumerate(value)]
    raise TypeError(f"{name} cannot be of the type {type(value).__name__}")


def as_array(name: str, value: object) -> np.ndarray:
    refuse_units(name, value)
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        is_time = value.dtype.kind == "M"
        return np.ma.filled(value if is_time else value.astype(float), np.datetime64("NaT") if is_time else np.nan)
    if isinstance(value, list | tuple) and value:
        refuse_units(f"{name}[0]", value[0])
    try:
        array = np.asarray(value)
    except ValueError:
        raise UsageError(f"{name}: its rows are of unequal length") from None
    # Among texts, NumPy would spell a NaN out.
    return np.asarray(value, dtype=object) if array.dtype.kind == "U" else array


def as_cells(name: str, value: object) -> Cells:
    """With values in the shape of the argument."""
    if isinstance(value, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return _columns.from_pandas(name, pd.Series(value))
    array = as_array(name, value)
    flat = array.ravel().astype(array.dtype.newbyteorder("="), copy=False)
    cells = _columns.from_pandas(name, pd.Series(flat, copy=False))
    return cells._replace(values=cells.values.reshape(array.shape))


def check(name: str, cells: Cells, keep_going: bool) -> None:
    if cells.values.size == 0:
        raise UsageError(f"{name} is empty")
    missing = cells.missing()
    if missing.any() and not keep_going:
        index = ", ".join(map(str, np.argwhere(missing)[0]))
        place = f"{name}[{index}]" if index else name
        raise UsageError(f"{place}: the value is missing ({'NaT' if cells.kind == 'times' else 'NaN'})")
    if cells.kind not in (("times", "texts") if name == "time" else ("numbers", "counts", "texts")):
        needed = "datetimes or text, and not numbers" if name == "time" else "numbers"
        raise UsageError(f"{name} takes {needed}")


def common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    for first, a in shapes.items():
        for second, b in shapes.items():
            for m, n in zip(reversed(a), reversed(b), strict=False):
                if 1 < m < n:
                    sizes = [f"{shape[0]} values" if len(shape) == 1 else f"the shape {shape}" for shape in (a, b)]
                    raise UsageError(f"{first} has {sizes[0]} and {second} has {sizes[1]}, so {first} lacks index {m}")
    return np.broadcast_shapes(*shapes.values())


def broadcast(given: dict[str, object]) -> dict[str, object]:
    """The arguments that have a value per observation, as columns of one length; none where all have one value."""
    arrays, shapes = {}, {}
    for name, part in PER_OBSERVATION.items():
        value = given.get(name)
        if value is None or (isinstance(value, str) and name != "time"):
            continue
        arrays[name] = cells = as_cells(name, value)
        shape = cells.values.shape
        if shape[len(shape) - len(part) :] != part:
            raise UsageError(f"{name} needs {part[0]} numbers, or rows of {part[0]}, but has the shape {shape}")
        shapes[name] = shape[: len(shape) - len(part)]
        check(name, cells, bool(given.get("keep_going")))
    if not any(shapes.values()):
        return {}
    shape, columns = common_shape(shapes), dict[str, object]()
    for name, cells in arrays.items():
        # A single place stays an option, as on the command line, and gets no column.
        if shapes[name] or name in ("time", "selenographic"):
            part = PER_OBSERVATION[name]
            rows = np.broadcast_to(cells.values, shape + part).reshape(-1, *(part or (1,)))
            each = [cells._replace(values=column) for column in rows.T]
            columns[name] = each if part else each[0]
    return columns


def curve(name: str, channel: str, value: object) -> object:
    """From wavelengths and responses, as two rows or two columns."""
    array = as_array(name, value)
    if array.ndim != 2 or 2 not in array.shape or array.dtype.kind not in "fiu":
        raise UsageError(f"{name}: a response needs wavelengths and responses, as two arrays or as two columns")
    wavelength, response = (array if len(array) == 2 else array.T).astype(float)
    if (missing := np.isnan(wavelength + response)).any():
        raise UsageError(f"{name}: a value is missing (NaN) at index {missing.argmax()}")
    return _columns.table(name, pd.DataFrame({"channel": channel, "wavelength": wavelength, "response": response}))


def responses(value: object) -> object:
    if isinstance(value, Mapping):
        return [curve(f"srf[{channel!r}]", str(channel), one) for channel, one in value.items()]
    is_named = isinstance(value, str | os.PathLike | pd.DataFrame)
    if is_named or (
        isinstance(value, Sequence) and all(isinstance(v, str | os.PathLike | pd.DataFrame) for v in value)
    ):
        return plain("srf", value)
    return curve("srf", "channel", value)


def bands(value: object) -> object:
    if isinstance(value, Mapping):
        value = [(channel, *widths) for channel, widths in value.items()]
    elif isinstance(value, Sequence) and len(value) == 3 and isinstance(value[1], numbers.Real):
        value = [value]
    return plain("band", value)


def picture(value: object) -> object:
    if isinstance(value, str | os.PathLike) or (
        isinstance(value, Sequence) and all(isinstance(v, str | os.PathLike) for v in value)
    ):
        return plain("files", value)
    if isinstance(value, pd.DataFrame) and not all(dtype.kind in "fiu" for dtype in value.dtypes):
        raise UsageError("files: a table of images goes to input")
    array = as_array("files", value)
    plane = array if array.ndim == 2 else array.squeeze()
    if plane.ndim != 2 or plane.dtype.kind not in "fiu":
        raise UsageError(
            f"files: an image is one plane of numbers, but this has the shape {array.shape} of {array.dtype}"
        )
    return "image", plane.astype(np.float32)


def keywords(job: str, given: dict[str, object]) -> dict[str, object]:
    given = {name: value for name, value in given.items() if value is not None}
    columns = broadcast(given) if job in ("geometry", "simulate") else {}
    special = {"srf": responses, "band": bands} | ({"files": picture} if job == "image" else {})
    converted = {
        name: special[name](value) if name in special else plain(name, value)
        for name, value in given.items()
        if name not in columns
    }
    return {name.removesuffix("_"): value for name, value in (converted | columns).items()}
