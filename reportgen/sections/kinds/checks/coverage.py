"""What the checks of a lot looked for, and what they could not: an all-clear says both."""

from reportgen.analysis.checks import ChecksOptions, LotChecks, follows_time
from reportgen.analysis.groups import gathered
from reportgen.analysis.troubles import CHECKS, Check, Scope
from reportgen.core.text import Phrase, join, listing, tr
from reportgen.sections.blocks import Finding
from reportgen.sections.common.trouble_words import wafer_phrase
from reportgen.sections.common.wording import symbols
from reportgen.sections.context import Context
from reportgen.stats.control import SHORT_HISTORY
from reportgen.stats.excursions import FEWEST_EARLIER

_SOUGHT: dict[Check, Phrase] = {
    "incomplete": tr("incomplete wafers"),
    "wafer_shift": tr("shifted wafers"),
    "lot_shift": tr("a shift of the lot"),
    "drift": tr("drift"),
    "spread": tr("a changed spread"),
}
_BETWEEN_WAFERS = tr("scattered wafers")
# The tests that some parameters may lack the history for, each with its reason.
_IS_NEW = tr("too few earlier lots with values")
_OF_HISTORY: list[tuple[Check, Scope, Phrase]] = [
    ("lot_shift", "lot", _IS_NEW),
    ("drift", "lots", _IS_NEW),
    ("spread", "lot", tr("too few lots with enough different values")),
]


def finding(
    context: Context, checks: LotChecks, options: ChecksOptions, names_lots: bool, is_clear: bool
) -> Finding:
    """A few sentences: what was checked, and what was not and why."""
    done = [_SOUGHT[check] for check in CHECKS if check in checks.done]
    has_lots_spread = "lot" in checks.done.get("spread", ())
    if "spread" in checks.done and not has_lots_spread:
        done[-1] = _BETWEEN_WAFERS
    said: list[Phrase] = []
    if done and is_clear:
        said.append(tr("The checks find no sign of {sought}.", sought=_either(done)))
    elif done:
        said.append(tr("The lot was checked for {sought}.", sought=listing(done)))
    lacking = [c for c in CHECKS if c not in checks.done or (c == "spread" and not has_lots_spread)]
    by_reason = gathered((_why_not(context, checks, c, options), _SOUGHT[c]) for c in lacking)
    if "wafer_shift" in checks.done and (alone := checks.untested_wafers):
        wafers = listing((wafer_phrase(wafer, names_lots) for wafer in alone), 3)
        by_reason[tr("too few wafers of the same kind")] = [
            tr("a shift of {wafers}", wafers=wafers)
        ]
    for check, scope, reason in _OF_HISTORY:
        if scope in checks.done.get(check, ()) and (left := checks.without(check, scope)):
            sought = tr("{sought} in {parameters}", sought=_SOUGHT[check], parameters=symbols(left))
            by_reason.setdefault(reason, []).append(sought)
    if by_reason:
        parts = (
            tr("{sought} ({reason})", sought=listing(sought), reason=reason)
            for reason, sought in by_reason.items()
        )
        said.append(tr("Not checked: {what}.", what=join(parts, "; ")))
    elif checks.earlier_lots < SHORT_HISTORY:
        said.append(tr("With {n} earlier lots, only a large change shows.", n=checks.earlier_lots))
    said += _narrowed(context, options)
    return Finding(join(said), "good" if is_clear and done else "plain", 0.7, kind="checked")


def _either(sought: list[Phrase]) -> Phrase:
    if len(sought) == 1:
        return sought[0]
    return tr("{some} or {last}", some=join(sought[:-1], ", "), last=sought[-1])


def _narrowed(context: Context, options: ChecksOptions) -> list[Phrase]:
    """What the study keeps from the checks, so that an all-clear claims no more than it knows."""
    said: list[Phrase] = []
    chosen = context.parameters(options.parameters)
    if {each.name for each in context.parameters()} - {each.name for each in chosen}:
        said.append(tr("The checks cover only {parameters}.", parameters=symbols(chosen)))
    if len(context.selected(options)) < len(context.selected(ChecksOptions())):
        said.append(tr("They cover only the devices that the study selects."))
    return said


def _why_not(context: Context, checks: LotChecks, check: Check, options: ChecksOptions) -> Phrase:
    if check in options.skip:
        return tr("the study skips this")
    if not checks.checked:
        return tr("no values that count")
    if check in ("incomplete", "wafer_shift"):
        lots = [(each, lot) for each in checks.checked for lot in each.reported]
        if not any(lot.wafers for _, lot in lots):
            return tr("no wafer is named")
        if check == "wafer_shift" and any(len(each.families(lot)) > 1 for each, lot in lots):
            return tr("too few wafers in each split")
        return tr("too few wafers")
    if check == "spread" and checks.earlier_lots >= FEWEST_EARLIER:
        return tr("too few different values")
    if follows_time(context):
        return tr("too few earlier lots")
    if not checks.earlier_lots:
        return tr("no earlier lots")
    return tr("the lots are not followed in time") if check == "drift" else tr("too few lots")
