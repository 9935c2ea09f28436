"""Gives one form to what the libraries load: text, arrays, mappings and lists of those."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reportgen.readers.arrays.unpacking import check_depth

# A single value is text. An array is of floats or of text, and has no axis of length 1.
Node: TypeAlias = "str | NDArray[Any] | dict[str, Node] | list[Node | None]"
_PLAIN_NUMBERS = {int, float, type(None)}
_CONTENT_KEYS = ("data", "value", "values")
_LONGEST_TEXT = 200  # characters of a cell: an array of text is as wide as its longest
_LEAST_FILLED = 0.25  # of the cells, for records to be rows of one table


def tidied(value: Any, depth: int = 0) -> "Node | None":
    """A loaded value as a node, or None if it holds nothing of use.

    A list of like rows becomes a matrix. A tuple, as for a cell array, keeps its arrays apart.
    """
    check_depth(depth)
    if isinstance(value, np.ndarray | np.generic):
        return _of_array(np.asarray(value), depth)
    if isinstance(value, Mapping):
        return _of_mapping(value, depth)
    if isinstance(value, list) and set(map(type, value)) <= _PLAIN_NUMBERS:
        return _of_array(np.array(value, dtype=float), depth)
    if isinstance(value, list | tuple):
        return _of_items([tidied(item, depth + 1) for item in value], isinstance(value, list))
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    if isinstance(value, float):
        return number_text(value) or None
    if isinstance(value, str | int):
        return str(value).strip()[:_LONGEST_TEXT] or None
    return None


def number_text(number: float) -> str:
    """A number as text that loses no digit, or "" for nan."""
    return "" if math.isnan(number) else repr(float(number)).removesuffix(".0")


def cell_text(cell: Any) -> str:
    return cell if isinstance(cell, str) else number_text(cell)


def _of_array(array: NDArray[Any], depth: int) -> "Node | None":
    if array.dtype.names:
        return _of_mapping({name: array[name] for name in array.dtype.names}, depth)
    array = array.squeeze()
    if not array.size or array.dtype.kind not in "fiubSUO":
        return None
    if array.dtype.kind in "SUO":
        return tidied(array.tolist(), depth + 1)
    if not array.ndim:  # by its own digits, so that a single-precision 0.1 stays 0.1
        return number_text(float(str(array)) if array.dtype.kind == "f" else float(array)) or None
    with np.errstate(all="ignore"):
        return array.astype(float)


def _of_mapping(mapping: Mapping[Any, Any], depth: int) -> "Node | None":
    nodes = {str(key): tidied(value, depth + 1) for key, value in mapping.items()}
    # pandas writes a column, or a table's rows, under their index.
    is_indexed = len(nodes) > 2 and all(key.isdecimal() for key in nodes)
    if is_indexed and not any(map(_has_arrays, nodes.values())):
        return _of_items(list(nodes.values()), stacks=True)
    return {key: node for key, node in nodes.items() if node is not None} or None


def _has_arrays(node: "Node | None") -> bool:
    if isinstance(node, dict):
        return any(map(_has_arrays, node.values()))
    return isinstance(node, np.ndarray | list)


def _of_items(items: "list[Node | None]", stacks: bool) -> "Node | None":
    """The node of a list: a vector, a matrix, the columns of records, or the list itself."""
    filled = [item for item in items if item is not None]
    if len(items) == 1 or not filled:
        return next(iter(filled), None)
    if all(isinstance(item, str) for item in filled):
        return np.array(["" if item is None else item for item in items])
    arrays = [item for item in items if isinstance(item, np.ndarray)]
    if stacks and len(arrays) == len(items) and len({array.shape for array in arrays}) == 1:
        return np.stack(arrays)
    records = [item or {} for item in items if item is None or isinstance(item, dict)]
    if len(records) == len(items):
        return _columns_of(records) or _channels_of(records) or items
    return items


def _columns_of(records: "Sequence[dict[str, Node]]") -> "dict[str, Node] | None":
    """The columns of records that each hold one row."""
    keys = dict.fromkeys(key for record in records for key in record)
    is_sparse = sum(map(len, records)) < _LEAST_FILLED * len(keys) * len(records)
    if is_sparse or any(map(_has_arrays, records)):
        return None
    columns = {key: _of_items([record.get(key) for record in records], False) for key in keys}
    return {key: column for key, column in columns.items() if column is not None}


def _channels_of(records: "Sequence[dict[str, Node]]") -> "dict[str, Node] | None":
    """Records such as `{name: Vg, unit: V, data: [...]}`, by their names."""
    channels: dict[str, Node] = {}
    for record in records:
        name = record.get("name")
        if not isinstance(name, str) or name in channels or not content_key(record):
            return None
        channels[name] = {key: node for key, node in record.items() if key != "name"}
    return channels


def content_key(mapping: "Mapping[str, Node]") -> str | None:
    """The key of a mapping that only wraps a vector or a value: `{data: [...], unit: V}`."""
    key = next((key for key in mapping if key.lower() in _CONTENT_KEYS), None)
    if key is None or any(_has_arrays(node) for name, node in mapping.items() if name != key):
        return None
    content = mapping[key]
    is_vector = isinstance(content, np.ndarray) and content.ndim == 1
    return key if is_vector or isinstance(content, str) else None
