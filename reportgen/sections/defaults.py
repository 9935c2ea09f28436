"""The report of a study that lists no sections: whatever its data can show."""

from typing import Any

from reportgen.extraction.grouping import distinct, group_by, varying
from reportgen.sections.context import Context
from reportgen.sections.kinds import KINDS
from reportgen.study.study import SectionEntry


def default_sections(context: Context) -> list[SectionEntry]:
    devices = [m.labels for m in context.batch.measurements]
    first = [
        d.name
        for d in context.parameters()
        if any(v.status == "ok" for v in context.batch.by_parameter.get(d.name, ()))
    ][:4]
    methods = [d.options.method for d in context.parameters() if d.options]
    sizes = varying(devices, ("w", "l"))
    repeated = len(devices) >= 5 * len(group_by(devices, ["type", "temperature", *sizes]))
    widest = max(
        group_by(devices, ["w"]).values(), key=lambda group: len(distinct(group, "l")), default=[]
    )
    wanted: list[tuple[str, object, dict[str, Any]]] = [
        ("limits", context.limits, {}),
        ("trend", context.study.per == "batch" and first, {"parameters": first}),
        (
            "table",
            True,
            {"by": sizes if repeated else []} if len(devices) > 24 else {"show": "values"},
        ),
        ("curves", any(m.curves for m in context.batch.measurements), {}),
        ("distribution", repeated and first, {"parameters": first, "by": sizes}),
        (
            "wafer_map",
            first and any("x" in d and "y" in d for d in devices),
            {"parameters": first[:2]},
        ),
        (
            "plot",
            first and len(distinct(widest, "l")) > 2 and "w" in widest[0],
            {"y": first, "x": "l", "where": {"w": f"{widest[0].get('w')} m"} if widest else None},
        ),
        ("temperature", varying(devices, ["temperature"]), {}),
        ("mobility", sum(method.startswith("mobility.") for method in methods) > 1, {}),
        ("ekv", "ekv" in methods, {}),
    ]
    return [
        SectionEntry(kind, KINDS[kind].options.model_validate(options))
        for kind, fits, options in wanted
        if fits
    ]
