"""Path patterns: `{name}` captures a label; `*`, `?` and `**` match; the rest is literal."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from reportgen.core.labels import INSULATOR, LABEL_UNITS, OUTPUT_COLUMNS, ROLE_UNITS

_TOKEN = re.compile(r"(\*\*/?|\*|\?|\{[^\W\d]\w*\})")
_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
_QUANTITY = r"(?:[-+−mn]|neg)?[\d.][\d.,]*(?:[eE][-+]?\d+)?(?:[^\W\d_]{1,2}\d+)? ?°?[^\W\d_]{0,3}?"
_MOST_WILDCARDS = 24  # chosen to be far more than a real pattern has


def check_label_name(name: str) -> None:
    """Raises ValueError if a label would have the name of a column of the output."""
    if name in OUTPUT_COLUMNS:
        advice = (
            f'For a fixed bias write "{name[:2]}"' if name[-1] == "s" and name[0] == "v" else ""
        )
        raise ValueError(
            f'"{name}" is a column of the output, so it cannot be a label. '
            f"{advice or 'Choose another name'}"
        )


@dataclass(frozen=True)
class PathPattern:
    text: str

    def __post_init__(self) -> None:
        if self.text.startswith("/") or ".." in self.text.split("/") or self.text[1:2] == ":":
            raise ValueError("a path lies inside the data folder; put the folder in data.root")
        if len(_TOKEN.findall(self.text)) > _MOST_WILDCARDS:
            raise ValueError(f"a pattern has at most {_MOST_WILDCARDS} captures and wildcards")
        for name in self.names:
            check_label_name(name)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of its captures, in order."""
        captures = (token[1:-1] for token in _TOKEN.findall(self.text) if token[0] == "{")
        return tuple(dict.fromkeys(captures))

    @property
    def literals(self) -> list[str]:
        """The text before, between and after its captures and wildcards."""
        return _TOKEN.split(self.text)[::2]

    def respelt(self, spell: Callable[[str], str]) -> "PathPattern":
        """The pattern with `spell` applied to each of its `literals`."""
        tokens = _TOKEN.split(self.text)
        tokens[::2] = map(spell, tokens[::2])
        return PathPattern("".join(tokens))

    @property
    def folder(self) -> str:
        """The leading folders that have no wildcard."""
        return _TOKEN.split(self.text)[0].rpartition("/")[0]

    @property
    def depth(self) -> int | None:
        """How many folders down a match lies; None if any."""
        return None if "**" in self.text else self.text.count("/")

    def match(self, path: str) -> dict[str, str] | None:
        """The text of each capture, or None if the path does not match.

        Quantities are first tried as numbers, so that `{device}_{temperature}` splits
        `my_dev_300K` at its last `_`.
        """
        loose = self._loose.fullmatch(path)
        if not loose:
            return None
        return (self._strict.fullmatch(path) or loose).groupdict()

    @cached_property
    def _loose(self) -> re.Pattern[str]:
        return self._compile("[^/]+?")

    @cached_property
    def _strict(self) -> re.Pattern[str]:
        return self._compile(_QUANTITY)

    def _compile(self, quantity: str) -> re.Pattern[str]:
        """The pattern as a regular expression, in which a quantity matches `quantity`.

        A name that is captured twice must have the same text both times.
        """
        parts, seen = [], set()
        extension = re.search(r"\.[A-Za-z]+$", self.text)
        for token in _TOKEN.split(self.text[: extension.start()] if extension else self.text):
            name = token[1:-1]
            if token in _WILDCARDS:
                parts.append(_WILDCARDS[token])
            elif not _TOKEN.fullmatch(token):
                parts.append(re.escape(token))
            elif name in seen:
                parts.append(f"(?P={name})")
            else:
                seen.add(name)
                numeric = name in ROLE_UNITS or (name in LABEL_UNITS and name not in INSULATOR)
                parts.append(f"(?P<{name}>{quantity if numeric else '[^/]+?'})")
        if extension:  # instruments write .CSV and .csv alike
            parts.append(f"(?i:{re.escape(extension[0])})")
        return re.compile("".join(parts))
