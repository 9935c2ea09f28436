"""Errors that are the user's to fix. They are shown as messages, never as tracebacks."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # a build with nothing to do loads this module
    from reportgen.core.text import Text


_MOST_CHOICES = 30  # a few lines of a terminal
# Words of the field that are spelt nothing like the name which a study uses.
_MEANT = {"lot": "batch", "lots": "batch", "lot_id": "batch", "length": "l", "width": "w"}


class ReportgenError(Exception):
    """Nothing was built; the message says what to do."""


@dataclass(frozen=True)
class Mistake:
    """One mistake in a study, and where it stands."""

    file: str
    line: int
    key: str
    message: str

    def __str__(self) -> str:
        key = f"{self.key}: " if self.key else ""
        return f"{self.file}:{self.line}: {key}{self.message}"


class StudyError(ReportgenError):
    """Every mistake found in a study, in the order of its lines."""

    def __init__(self, mistakes: Iterable[Mistake]) -> None:
        self.mistakes = sorted(dict.fromkeys(mistakes), key=lambda each: (each.file, each.line))
        super().__init__(self.mistakes)

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


class ExplainedError(Exception):
    """A setback that the report itself states, so its reason is translatable."""

    def __init__(self, reason: "Text") -> None:
        super().__init__(reason)
        self.reason = reason


class ReadError(ExplainedError):
    """A file cannot be read. The rest of the study is still built."""


class ExtractionError(ExplainedError):
    """There is no number to give. The value's status becomes `failed`."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The sentence that ends an error about an unknown name."""
    import difflib

    names = list(dict.fromkeys(known))
    by_lower_case = {name.lower(): name for name in names}
    if (meant := _MEANT.get(word.lower())) in names:
        return f'Did you mean "{meant}"?'
    if close := difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.6):
        return f'Did you mean "{by_lower_case[close[0]]}"?'
    if not names:
        return "None is defined."
    if len(names) > _MOST_CHOICES:
        names = [*names[:_MOST_CHOICES], "…"]
    return f"Choose from: {', '.join(names)}."


def ended(sentence: str) -> str:
    """The sentence with a full stop, unless it has one or is a question."""
    return sentence if sentence.endswith((".", "?")) else f"{sentence}."
