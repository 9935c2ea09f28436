"""Finds the arrays of a tree that belong together, and the single values that hold for them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reportgen.core.labels import LABEL_UNITS
from reportgen.readers import vocabulary
from reportgen.readers.arrays.tree import Node, cell_text, content_key
from reportgen.readers.columns.name_parsing import (
    Role,
    fold,
    header_facts,
    names_a_reading,
    parse_name,
)
from reportgen.readers.layout.cell_numbers import is_number

_UNIT_KEYS = ("unit", "units", "unitstring")
_NAMES_KEY = re.compile(r"col(umn)?s?(names?|headers?|labels?)?|headers?|fields|varnames")
_NOT_A_SETTING = re.compile(vocabulary.NOT_THE_TERMINAL + "|limits|ranges|units?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Variable:
    """An array. `path` has the names of the mappings around it too, as in `smu1.V`."""

    name: str
    values: NDArray[Any]
    unit: str | None = None
    path: str = ""
    telling_name: str | None = None  # one that tells its role, where `name` does not

    @property
    def role(self) -> Role | None:
        return parse_name(self.telling_name or self.name).role

    @property
    def is_reading(self) -> bool:
        """Whether its name is that of a current or a capacitance."""
        return names_a_reading(self.name, self.role)


@dataclass
class Group:
    """The `variables` and the single values of one mapping, and the groups within it."""

    name: str
    variables: list[Variable] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    inner: list["Group"] = field(default_factory=list)

    @property
    def has_drain_current(self) -> bool:
        return any(each.role and each.role.name in ("id", "cgc") for each in self.variables)

    @property
    def has_own_conditions(self) -> bool:
        """Whether it states a bias, a size or a temperature."""
        names = map(parse_name, self.facts)
        return any(name.role or name.label in (*LABEL_UNITS, "device") for name in names)


def groups_of(tree: Node) -> Iterator[Group]:
    """Each group of a file, with the vectors and the facts of those around it."""
    yield from _flattened(_group("", tree if isinstance(tree, dict) else {"": tree}), Group(""))


def _flattened(group: Group, outer: Group) -> Iterator[Group]:
    names = {each.name for each in group.variables}
    roles = {each.role.name for each in group.variables if each.role}
    shared = [
        each
        for each in outer.variables
        if each.values.ndim == 1 and not each.is_reading and each.name not in names
        if not (each.role and each.role.name in roles)
    ]
    name = "/".join(filter(None, (outer.name, group.name)))
    facts = {key: text for key, text in outer.facts.items() if key not in group.facts} | group.facts
    lengths = {length for each in group.variables for length in each.values.shape}
    fitting = [each for each in shared if len(each.values) in lengths]
    yield Group(name, [*fitting, *group.variables], facts)
    for inner in group.inner:
        yield from _flattened(inner, Group(name, [*shared, *group.variables], facts))


def _group(name: str, mapping: Mapping[str, Node]) -> Group:
    """The group of a mapping. Those of its own mappings that are parts of it are merged in."""
    nodes = _with_named_columns(dict(mapping))
    if name and (key := content_key(nodes)):
        nodes = {name if each == key else each: node for each, node in nodes.items()}
    units = _take_units(nodes, name)
    group = Group(name, facts=header_facts(name))
    parts, lists = [], {}
    for key, node in nodes.items():
        if isinstance(node, str):
            group.facts[key] = _with_unit(node, units.get(key))
        elif isinstance(node, np.ndarray):
            group.variables.append(Variable(key, node, units.get(key), key))
        elif isinstance(node, dict):
            parts.append(_group(key, node))
        else:
            lists[key] = node
    apart = _kept_apart(group, parts)
    _merge(group, [part for part in parts if id(part) not in apart])
    group.inner += [part for part in parts if id(part) in apart]
    group.inner += _zipped(group, lists, units)
    return group


def _with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit and text[-1:].isdigit() else text


def _with_named_columns(nodes: dict[str, Node]) -> dict[str, Node]:
    """Replaces a matrix by its columns, where its first row or a list beside it names them."""
    named: dict[str, Node] = {}
    used = set()
    for key, node in nodes.items():
        if not isinstance(node, np.ndarray) or node.ndim != 2 or _NAMES_KEY.fullmatch(fold(key)):
            continue
        source, names = _names_beside(nodes, key, node.shape)
        if not names and node.dtype.kind == "U" and not any(map(is_number, node[0].tolist())):
            names, node = node[0].tolist(), node[1:]
        if names and len(set(names)) == len(names) and named.keys().isdisjoint(names):
            named |= zip(names, node.T if node.shape[1] == len(names) else node, strict=True)
            used |= {key, source}
            named |= _units_beside(nodes, names)
    return {key: node for key, node in nodes.items() if key not in used} | named


def _names_beside(
    nodes: Mapping[str, Node], matrix: str, shape: Sequence[int]
) -> tuple[str, list[str]]:
    """The key of a list of names that fits a matrix, and those names. pandas has `…_items`."""
    for key, node in nodes.items():
        is_for_it = _NAMES_KEY.fullmatch(fold(key)) or key == matrix.replace("_values", "_items")
        is_text = isinstance(node, np.ndarray) and node.dtype.kind == "U"
        if is_for_it and key != matrix and is_text and len(node) in shape:
            return key, [" ".join(np.ravel(name).tolist()) for name in np.asarray(node)]
    return "", []


def _units_beside(nodes: Mapping[str, Node], names: Sequence[str]) -> dict[str, Node]:
    """A list of units as long as the list of names, as a mapping under its key."""
    return {
        key: dict(zip(names, map(cell_text, node), strict=True))
        for key, node in nodes.items()
        if fold(key) in _UNIT_KEYS and isinstance(node, np.ndarray) and node.shape == (len(names),)
    }


def _take_units(nodes: dict[str, Node], name: str) -> dict[str, str]:
    """Takes out `units: {Id: mA}`, `Id_unit: mA` and a lone array's `unit`, by what they are of."""
    units: dict[str, str] = {}
    arrays = [key for key, node in nodes.items() if isinstance(node, np.ndarray)]
    for key, node in list(nodes.items()):
        owner = re.sub(r"(?i)[ _.]?units?$", "", key)
        if fold(key) in _UNIT_KEYS and isinstance(node, dict):
            units |= {each: unit for each, unit in node.items() if isinstance(unit, str)}
        elif fold(key) in _UNIT_KEYS and isinstance(node, str):
            units[arrays[0] if len(arrays) == 1 else name] = node
        elif owner != key and owner in nodes and isinstance(node, str):
            units[owner] = node
        else:
            continue
        del nodes[key]
    spelt = {fold(key): unit for key, unit in units.items()}
    return {key: unit for key in nodes if (unit := units.get(key) or spelt.get(fold(key)))}


def _kept_apart(group: Group, parts: Sequence[Group]) -> set[int]:
    """The ids of the mappings that are measurements of their own, and no parts of one table."""
    with_arrays = [part for part in parts if part.variables or part.inner]
    currents = sum(each.has_drain_current for each in (group, *with_arrays))
    values: dict[str, set[str]] = {}
    for part in with_arrays:
        for key, text in part.facts.items():
            values.setdefault(key, set()).add(text)
    differing = {key for key, texts in values.items() if len(texts) > 1}
    apart = set()
    for part in with_arrays:
        telling = Group("", facts={key: "" for key in part.facts if key in differing})
        if part.inner or telling.has_own_conditions or (part.has_drain_current and currents > 1):
            apart.add(id(part))
    return apart


def _merge(group: Group, parts: Sequence[Group]) -> None:
    """Gives a group the arrays and facts of its parts. A name that is not unique keeps its path."""
    uses = Counter(each.name for member in (group, *parts) for each in member.variables)
    stated = Counter(key for key, _ in {pair for part in parts for pair in part.facts.items()})
    for part in parts:
        for variable in part.variables:
            path = _path(part.name, variable.path)
            merged = replace(variable, path=path)
            if uses[variable.name] > 1:
                merged = replace(
                    merged, name=path, telling_name=variable.telling_name or variable.name
                )
            if not variable.role and parse_name(f"{part.name} {variable.name}").role:
                merged = replace(merged, telling_name=f"{part.name} {variable.name}")
            group.variables.append(merged)
        for key, text in part.facts.items():
            group.facts.setdefault(_fact_name(part.name, key, stated[key] == 1), text)


def _path(outer: str, inner: str) -> str:
    return inner if outer in ("", inner) else f"{outer}.{inner}"


def _fact_name(outer: str, key: str, is_unique: bool) -> str:
    """A setting's own name, unless the mapping around it changes its meaning, as `limits` does."""
    path = _path(outer, key)
    words = re.findall(r"[^\W\d_]+", outer)
    is_qualified = parse_name(path).role or any(map(_NOT_A_SETTING.fullmatch, words))
    return key if is_unique and not is_qualified else path


def _zipped(
    group: Group, lists: Mapping[str, Sequence["Node | None"]], units: dict[str, str]
) -> Iterator[Group]:
    """A group for each place in lists of one length, such as the cell arrays `Vg` and `Id`.

    A vector of that length gives each its own value, unless it is as long as their arrays too.
    """
    for count in dict.fromkeys(map(len, lists.values())):
        alike = {key: items for key, items in lists.items() if len(items) == count}
        levels = [each for each in group.variables if each.values.shape == (count,)]
        for place in range(count):
            nodes = {
                key: item for key, items in alike.items() if (item := items[place]) is not None
            }
            inner = _group("", {**nodes, "units": {**units}} if units else nodes)
            inner.name = str(place + 1)
            if all(count not in each.values.shape for each in inner.variables):
                inner.facts = facts_at(levels, place) | inner.facts
            yield inner


def facts_at(vectors: Sequence[Variable], place: int) -> dict[str, str]:
    """What vectors with a value for each curve say of one."""
    texts = {each: cell_text(each.values[place]) for each in vectors}
    return {each.name: _with_unit(text, each.unit) for each, text in texts.items() if text}
