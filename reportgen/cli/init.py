"""`reportgen init`: saves a draft study, and says what it left out, found and still needs."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from reportgen.cli.progress import progress_bar
from reportgen.core.counting import counted, first_lines, some
from reportgen.infer.draft import draft_study, refuse_to_overwrite, save
from reportgen.infer.drafted import Draft
from reportgen.infer.files import File
from reportgen.infer.patterns import Entry
from reportgen.infer.rules.repeats import LAST_RUN
from reportgen.infer.trial import Trial

_MOST_LINES = 6  # of one kind, so that the account fits on a screen


def write_study(folder: Path, study: Path) -> tuple[str, list[str]]:
    """What was written, and what must be filled in before it builds."""
    refuse_to_overwrite(study)
    with progress_bar() as progress:
        draft = draft_study(folder, study, progress=progress)
    save(draft, study)
    lines = [*_left_out(draft.files), *_runs_set_aside(draft.entries), *draft.warnings]
    needs = _needs(draft)
    if needs or draft.contents is None:
        needs.append(f"Or delete {study}, and answer in your browser: reportgen serve {folder}")
    if draft.contents is None:
        lines.append(f"Wrote {study}, which cannot be built yet.")
        nothing = [f"{folder}: no file could be read as a FET's curves or a tester's results."]
        return "\n".join(lines), needs if draft.questions else nothing + needs
    lines.append(f"Wrote {study}: {draft.contents}.")
    if draft.trial:
        lines += _findings(draft.trial)
    return "\n".join([*lines, *needs, f"Next: reportgen build {study}"]), []


def _left_out(files: Sequence[File]) -> list[str]:
    """The lines that name the files left out, by kind, and those not read, by problem."""
    kinds: dict[str, list[str]] = {}
    problems: dict[str, list[File]] = {}
    for file in files:
        if file.left_out:
            kinds.setdefault(file.left_out, []).append(file.path)
        elif file.problem:  # one fault, on whichever line
            problems.setdefault(re.sub(r"\d+", "", file.problem), []).append(file)
    left_out = [f"Left out, {kind}: {some(paths, 1)}" for kind, paths in kinds.items()]
    not_read = [
        f"Not read: {some([file.path for file in alike], 1)}: {alike[0].problem}"
        for alike in problems.values()
    ]
    return left_out + first_lines(not_read, _MOST_LINES, ".")


def _runs_set_aside(entries: Sequence[Entry]) -> list[str]:
    files = [file for entry in entries for file in entry.files]
    paths = [file.path for file in files if LAST_RUN in file.evidence.claims]
    return [f"Only the last of several runs is used: {some(paths, 1)}"] if paths else []


def _findings(trial: Trial) -> Iterator[str]:
    """The lines that tell how each parameter fared on the sample, and why if not well."""
    if trial.tallies:
        yield f"Tried on {counted(trial.sample_size, 'measurement')}:"
    for name, tally in trial.tallies.items():
        counts = ", ".join(f"{count} {status}" for status, count in tally.statuses.most_common())
        outcome = counts or "no value"
        if name in trial.choice.dropped:
            outcome = "left out"
        is_all_ok = tally.statuses and not tally.reasons
        yield f"  {name}: {outcome}" if is_all_ok else f"  {name}: {outcome} ({tally.reason})"
    yield from trial.choice.remarks


def _needs(draft: Draft) -> list[str]:
    """A line for each FILL IN of the entries, those about most files first."""
    paths: dict[str, list[str]] = {}
    for question in draft.questions:
        paths.setdefault(f"{question.subject}: {question.prompt}", []).extend(question.files)
    if not paths:
        return []
    most_first = sorted(paths, key=lambda asked: -len(paths[asked]))
    lines = [f"  {asked} ({some(paths[asked], 1)})" for asked in most_first]
    return ["Still needed, at the lines marked FILL IN:", *first_lines(lines, _MOST_LINES, ".")]
