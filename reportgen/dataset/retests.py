"""A die that was tested again: one of its tests counts as a whole, with its bin."""

from collections import Counter

from reportgen.core.text import english, listing
from reportgen.dataset.measurement_columns import Measurements
from reportgen.dataset.measurements import DraftMeasurement
from reportgen.dataset.tabulated.stored import Stored

_FEWEST_DIES = 5  # in a file, chosen so that a retest of a handful of dies draws no warning


def settle_retests(draft: DraftMeasurement) -> DraftMeasurement:
    """Decides which of a die's tests count, and gives the draft their labels, such as `bin`.

    The draft is changed in place, and returned. A label that it already has stays.
    """
    tests = [stored for part in draft.parts for stored in part.stored]
    if len(tests) == 1 and not tests[0].labels:
        return draft
    if len(tests) > 1 and any(stored.outcome for stored in tests):
        tests = [stored for program in _by_program(tests) for stored in _counted_last(program)]
        emptied = (part._replace(stored=()) for part in draft.parts[1:])
        draft.parts = [draft.parts[0]._replace(stored=tuple(tests)), *emptied]
        # Of several programs, one that failed the die gives it its bin.
        tests = sorted(
            tests, key=lambda stored: bool(stored.outcome and not stored.outcome.is_good)
        )
    elif len(tests) > 1 and tests[0].results.repeats == "first":
        tests.reverse()
    given = dict(draft.labels)
    for stored in tests:
        draft.labels |= stored.labels
    draft.labels |= given
    return draft


def separate_runs(draft: DraftMeasurement) -> list[DraftMeasurement]:
    """Splits a draft whose files each tested a new packaged part under the same number.

    Each resulting draft gains the label `run`. Files with other tests are another program on the
    same parts, and stay with the first.
    """
    runs = [part for part in draft.parts if part.stored[0].results.has_new_parts]
    if len(runs) < 2:
        return [draft]
    first, *later = sorted(runs, key=lambda part: part.stored[0].results.started)
    results = first.stored[0].results
    apart = [part for part in later if part.stored[0].results.has_same_tests(results)]
    if not apart:
        return [draft]
    rest = [part for part in draft.parts if all(part is not other for other in apart)]
    drafts = [DraftMeasurement(draft.labels | {"run": results.source}, rest)]
    for part in apart:
        drafts.append(DraftMeasurement(draft.labels | {"run": part.stored[0].source}, [part]))
    return drafts


def _by_program(tests: list[Stored]) -> list[list[Stored]]:
    """Groups a die's tests by test program, earliest first. One with no outcome stands alone."""
    programs: list[list[Stored]] = []
    for stored in sorted(tests, key=lambda stored: stored.results.started):
        for program in programs:
            first = program[0]
            if first.outcome and stored.outcome and first.results.has_same_tests(stored.results):
                program.append(stored)
                break
        else:
            programs.append([stored])
    return programs


def question_retests(measurements: Measurements) -> list[str]:
    """A warning about files in which most dies replace an earlier test that they had passed.

    A retest is of a few dies. A second run of most is more likely under other conditions.
    """
    tests = measurements.tests
    binned = tests.take(tests.outcome.test(bool))
    sources = binned.results.map(lambda results: results.source)
    is_retest = binned.results.test(lambda results: bool(results.repeats)) | binned.supersedes
    was_good = binned.first.test(lambda first: bool(first and first.is_good))
    dies = Counter(sources.tolist())
    had_passed = Counter(sources.take(is_retest & was_good).tolist())
    files = [
        file
        for file, count in had_passed.items()
        if dies[file] >= _FEWEST_DIES and count > dies[file] / 2
    ]
    if not files:
        return []
    return [
        f"{english(listing(files, 1))}: most of its dies had passed an earlier test, and only one "
        "of the two counts. If the runs differ, capture what tells them apart in the path, such "
        "as {temperature}."
    ]


def _counted_last(tests: list[Stored]) -> list[Stored]:
    """The tests of one die in one program, with the one that counts moved to the end.

    The others lose their labels and outcomes, and keep their files' names. They keep their values
    too, unless `repeats` chooses or, without it, the file says that a later test supersedes them.
    """
    repeats = tests[0].results.repeats
    counted = tests[0] if repeats == "first" else tests[-1]
    last_superseding = max((turn for turn, test in enumerate(tests) if test.supersedes), default=0)
    others = []
    for turn, test in enumerate(tests):
        if test is counted:
            continue
        is_superseded = repeats is None and turn < last_superseding
        loses_values = repeats in ("first", "last") or is_superseded
        stop = test.start if loses_values else test.stop
        others.append(Stored(test.results, test.start, stop, labels={}))
    return [*others, counted._replace(first=tests[0].outcome if others else None)]
