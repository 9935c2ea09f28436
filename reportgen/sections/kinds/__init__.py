"""One module per kind of section. A new kind is one module and one line here."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from reportgen.sections.context import Kind

# In the order of the docs.
_NAMES = (
    "summary",
    "curves",
    "table",
    "plot",
    "evidence",
    "figure",
    "distribution",
    "text",
    "matching",
    "mismatch",
    "geometry",
    "prediction",
    "mobility",
    "mobility_curves",
    "temperature",
    "fin_separation",
    "series_resistance",
    "tlm",
    "ekv",
    "yield",
    "limits",
    "wafer_map",
    "trend",
    "variation",
    "checks",
    "compare",
    "correlation",
)
_MODULES = {name: name for name in _NAMES} | {"yield": "yields"}  # Python keeps that word


class _Kinds(Mapping[str, Kind]):
    """A study uses few of them, so each is imported when it is first asked for."""

    def __getitem__(self, name: str) -> Kind:
        kind: Kind = import_module(f"{__name__}.{_MODULES[name]}").build
        return kind

    def __iter__(self) -> Iterator[str]:
        return iter(_MODULES)

    def __len__(self) -> int:
        return len(_MODULES)


KINDS = _Kinds()
