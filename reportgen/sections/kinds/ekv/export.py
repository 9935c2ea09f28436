"""Each device's model for circuit simulators: a `.model` card, and a subcircuit."""

import re
from collections.abc import Iterator, Mapping, Sequence

from reportgen.analysis.ekv_errors import error_range
from reportgen.core.label_words import device_name
from reportgen.core.text import Phrase, Qty, english, join, tr
from reportgen.dataset.geometry import Channel
from reportgen.extraction.methods.ekv import EkvOptions
from reportgen.extraction.values import Value, Values
from reportgen.physics.ekv26.model import SimulatedEkv
from reportgen.physics.ekv26.spice import model_card, subcircuit
from reportgen.sections.blocks import Block, ExportedFile, Paragraph
from reportgen.sections.common.wording import group_slug, slug
from reportgen.sections.context import Context


def exported(
    context: Context, section_id: str, fitted: Values, names: Sequence[str]
) -> list[Block]:
    """The model files of each fitted device, and a note that says where they are.

    They come from a fit of their own, since parameters hold only in the form they were fitted in.
    """
    if not fitted:
        return []
    options = context.definitions[fitted[0].parameter].options
    assert isinstance(options, EkvOptions)
    devices = [value.measurement for value in fitted]
    extractor = context.extra("ekv", options.at, curves=options.curves, form="simulator")
    fits: dict[int, dict[str, Value]] = {}
    for value in extractor.extract(devices).having("ok", "doubtful"):
        fits.setdefault(id(value.measurement), {})[value.parameter.rpartition(".")[2]] = value
    if not fits:
        return []
    errors = [fit["error"].value for fit in fits.values()]
    text = tr(
        "The folder {folder} beside this report holds a model card and an ngspice subcircuit for "
        "each device. They come from a fit in the simulators' form, whose median error is {span}.",
        folder="models",
        span=_span(errors),
    )
    files = [file for fit in fits.values() for file in _files(section_id, fit, names)]
    return [*files, Paragraph(text, note=True)]


def _span(percentages: Sequence[float]) -> Phrase:
    ends = (Qty(end, "%") for end in error_range(percentages))
    return join(dict.fromkeys(ends), " … ")


def _files(
    section_id: str, fit: Mapping[str, Value], names: Sequence[str]
) -> Iterator[ExportedFile]:
    value = fit["x"]
    channel, sign = Channel(value.labels), value.measurement.sign
    gamma, phi, kp, theta = (fit[name].value for name in ("gamma", "phi", "kp", "theta"))
    model = SimulatedEkv(sign * value.value, gamma, phi, kp, theta, channel.aspect, channel.ut)
    stem = slug(section_id, group_slug(names, tuple(map(value.get, names))))
    device = device_name(value, ["type", "w", "l", *names])
    head = [
        f"* EKV 2.6, long channel: {_one_line(device)}",
        f"* Against the curves it was fitted to: median error {fit['error'].value:.2g} %, "
        f"largest {fit['error_max'].value:.0f} %.",
        *([f"* DOUBTFUL: {_one_line(value.reason or '')}"] if value.status == "doubtful" else []),
    ]
    name = model_name(stem)
    for extension, lines in {
        ".lib": model_card(name, model, sign, channel.stated_tox),
        ".sub": subcircuit(name, model, sign, channel.width, channel.length),
    }.items():
        yield ExportedFile("models", stem, extension, "\n".join([*head, *lines, ""]))


def _one_line(phrase: Phrase) -> str:
    """A line break in a label would end the comment."""
    return " ".join(english(phrase).split())


def model_name(stem: str) -> str:
    """SPICE reads ASCII. Other letters go by their codes, so that devices keep different names."""
    return re.sub(r"[^A-Za-z0-9]", "_", stem.encode("ascii", "backslashreplace").decode())
