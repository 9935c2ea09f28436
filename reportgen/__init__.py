"""A report compiler for MOSFET characterization. What `__all__` names is the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

__all__ = [
    "Curve",
    "Outcome",
    "ReportgenError",
    "Study",
    "StudyError",
    "__version__",
    "load_study",
    "method",
    "physics",
    "read",
    "reader",
]

# Each name is imported when it is first used, since every command and worker starts here.
_HOMES = {
    "api.plugins": ("method", "reader"),
    "api.reading": ("Curve", "read"),
    "api.study": ("Study", "load_study"),
    "pipeline.request": ("Outcome",),
    "core.errors": ("ReportgenError", "StudyError"),
}

if TYPE_CHECKING:
    from reportgen import physics
    from reportgen.api.plugins import method, reader
    from reportgen.api.reading import Curve, read
    from reportgen.api.study import Study, load_study
    from reportgen.core.errors import ReportgenError, StudyError
    from reportgen.pipeline.request import Outcome
else:

    def __getattr__(name: str) -> object:
        if name == "physics":
            return import_module("reportgen.physics")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"reportgen.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'reportgen' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
