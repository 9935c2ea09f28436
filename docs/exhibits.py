"""The gallery: each picture is drawn from an example study, beside the lines that make it."""

import tempfile
import textwrap
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from ruamel.yaml import YAML

import reportgen

FOLDER = Path(__file__).parent
_PIXELS = 760


class Exhibit(NamedTuple):
    """The picture is that of the last section."""

    heading: str
    study: str
    sections: str
    parameters: str = ""

    @property
    def file(self) -> Path:
        return FOLDER.parent / "studies" / f"{self.study}.yaml"

    @property
    def id(self) -> str:
        return self.sections.split()[-1]


EXHIBITS = [
    Exhibit("Two methods on one axis", "figures-finfet", "by-length"),
    Exhibit(
        "Two y axes, in lettered panels", "figures-finfet", "vth-swing-l vth-swing-w vth-swing"
    ),
    Exhibit("Insets", "figures-finfet", "insets"),
    Exhibit("A formula, with a fitted line", "figures-finfet", "vikram", "vikram"),
    Exhibit("A method's own curve", "figures-finfet", "mr-density"),
    Exhibit("Resistance against the field", "figures-finfet", "r-field r-square resistance"),
    Exhibit("Top and sidewall mobility", "figures-finfet", "faces faces-temperature"),
    Exhibit("εd with its interval and verdict", "figures-diamond", "model gm-error"),
    Exhibit("A column derived from two others", "figures-diamond", "geometry length-ratio"),
    Exhibit("A Diamond, its twin and both models", "figures-diamond", "normalised"),
    Exhibit("One number from each curve", "figures-diamond", "largest-error"),
    Exhibit("A line of your own, and its evidence", "figures-ekv", "root-line", "root"),
    Exhibit("A model over the data", "figures-ekv", "fit"),
    Exhibit("Any expression against any other", "figures-ekv", "efficiency"),
    Exhibit("A change from each device's fresh state", "ageing", "losses", "dgm"),
    Exhibit("A family along a label with a unit", "ageing", "family"),
    Exhibit("The hysteresis of a double sweep", "thin-film", "hysteresis", "window"),
    Exhibit("Contact and sheet resistance", "thin-film", "contacts"),
]


def parts() -> list[str]:
    found = [
        "# Gallery",
        "Each figure is made by the lines beside it, from simulated data. "
        "[Composing figures and tables](composing.md) explains them. The whole studies, which "
        "have tables too, are "
        + ", ".join(
            f"[{file.name}](../studies/{file.name})" for file in sorted({e.file for e in EXHIBITS})
        )
        + ".",
    ]
    for each in EXHIBITS:
        picture = f'<img src="gallery/{each.id}.png" width="440" alt="{each.heading}">'
        found += [
            f"## {each.heading}",
            f"<table><tr><td>{picture}</td><td>",
            f"```yaml\n{_lines(each)}\n```",
            "</td></tr></table>",
        ]
    return found


def _lines(exhibit: Exhibit) -> str:
    """The entries of the study, set narrowly enough to stand beside a picture."""
    study = YAML(typ="base").load(exhibit.file)
    sections = {
        own.get("id"): (kind, own) for s in study["report"]["sections"] for kind, own in s.items()
    }
    lines = [_entry(name, study["parameters"][name], "") for name in exhibit.parameters.split()]
    lines += [_entry(*sections[name], "- ") for name in exhibit.sections.split()]
    return "\n".join(lines)


def _entry(name: str, options: dict[str, object], dash: str) -> str:
    def flow(value: object) -> str:
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key}: {flow(own)}" for key, own in value.items()) + "}"
        if isinstance(value, list):
            return f"[{', '.join(map(flow, value))}]"
        return f'"{value}"' if "{" in str(value) else str(value)

    keys = (
        f"{key}: {flow(value)}" for key, value in options.items() if key not in ("title", "symbol")
    )
    return f"{dash}{name}:\n" + textwrap.indent("\n".join(keys), "  " + " " * len(dash))


def draw() -> None:
    (FOLDER / "gallery").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for each in EXHIBITS:
            out = Path(scratch) / each.study
            reportgen.load_study(each.file).build(out, to="figures", only=each.id)
            with Image.open(out / "figures" / f"{each.id}.png") as picture:
                size = _PIXELS, round(_PIXELS * picture.height / picture.width)
                small = picture.convert("RGB").resize(size, Image.Resampling.LANCZOS)
            small.quantize(96).save(FOLDER / "gallery" / f"{each.id}.png", optimize=True)
