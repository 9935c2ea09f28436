"""The sections that suit a tester's lot: for a study that lists none, and for `reportgen init`."""

from collections.abc import Sequence
from typing import Any

from reportgen.analysis.principal import principal
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import Measurement


def lot_sections(
    measurements: Sequence[Measurement],
    names: Sequence[str],
    has_limits: bool,
    has_yield: bool,
    per_batch: bool,
) -> list[tuple[str, dict[str, Any]]]:
    """Each kind with its options, as a study writes them. `names` are the parameters."""
    devices = Measurements.of(measurements)
    wafers = devices.label("wafer").levels
    main: dict[str, Any] = {"parameters": principal(names, 4)} if len(names) > 4 else {}
    wanted = {
        "yield": has_yield,
        "wafer_map": (devices.has("x") & devices.has("y")).any(),
        "limits": has_limits,
        "table": names and not has_limits,
        "distribution": names and (len(wafers) > 1 or not has_limits),
        "trend": names and per_batch,
    }
    by_wafer = {"by": ["wafer"], **({"show": ["box"]} if has_limits else {})}
    options = {"distribution": {**main, **(by_wafer if len(wafers) > 1 else {})}}
    return [(kind, options.get(kind, {})) for kind, is_wanted in wanted.items() if is_wanted]
