"""Finds the characters that the figures' fonts cannot draw."""

import re
from collections.abc import Iterator
from dataclasses import is_dataclass

SERIF = ("STIXGeneral", "DejaVu Sans")  # they come with matplotlib; equations use the first
SANS = ("DejaVu Sans", "STIXGeneral")
# The first font has all of these, so most reports need not load one to find out.
_COMMON = re.compile("[\x00-\u017fΑ-ΡΣ-Ωα-ω–—‘’“”…−√∂→∞∫≈≠≤≥\ue000-\ue003]")


def rare_characters(art: object) -> str:
    """The characters in some drawings or formulas that the first font is not known to have."""
    return "".join(sorted(set(_COMMON.sub("", "".join(_texts(art))))))


def missing_glyphs(characters: str, in_equation: bool) -> bytes:
    """Those of the characters that no font has, encoded for the cache."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    families = SERIF[:1] if in_equation else SERIF
    fonts = [get_font(findfont(FontProperties(family=[name]))) for name in families]
    return "".join(
        c for c in characters if not any(font.get_char_index(ord(c)) for font in fonts)
    ).encode()


def _texts(item: object) -> Iterator[str]:
    """Every string within nested dataclasses, lists and tuples."""
    if isinstance(item, str):
        yield item
    elif isinstance(item, tuple | list):
        for part in item:
            if not isinstance(part, float | None):  # as most of a drawing is
                yield from _texts(part)
    elif is_dataclass(item):
        yield from _texts([getattr(item, name) for name in item.__dataclass_fields__])
