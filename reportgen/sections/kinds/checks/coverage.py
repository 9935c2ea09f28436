"""What the checks of a lot looked for, and what they could not: an all-clear says both."""

from reportgen.analysis.checks import CHECKS, Check, ChecksOptions, LotChecks, follows_time
from reportgen.analysis.groups import gathered
from reportgen.core.text import Phrase, join, listing, tr
from reportgen.sections.blocks import Finding
from reportgen.sections.context import Context
from reportgen.stats.control import SHORT_HISTORY

_SOUGHT: dict[Check, Phrase] = {
    "incomplete": tr("incomplete wafers"),
    "wafer_shift": tr("shifted wafers"),
    "lot_shift": tr("a shift of the lot"),
    "drift": tr("drift"),
    "spread": tr("a changed spread"),
}
_BETWEEN_WAFERS = tr("scattered wafers")
_FEW_WAFERS = tr("too few wafers")
_FEW_LOTS = tr("too few earlier lots")


def finding(context: Context, checks: LotChecks, options: ChecksOptions, is_clear: bool) -> Finding:
    """One or two sentences: what was checked, and what was not and why."""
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
    by_reason = gathered((_why_not(context, c, options), _SOUGHT[c]) for c in lacking)
    if by_reason:
        parts = (
            tr("{sought} ({reason})", sought=listing(sought), reason=reason)
            for reason, sought in by_reason.items()
        )
        said.append(tr("Not checked: {what}.", what=join(parts, "; ")))
    elif checks.earlier_lots < SHORT_HISTORY:
        said.append(tr("With {n} earlier lots, only a large change shows.", n=checks.earlier_lots))
    return Finding(join(said), "good" if is_clear and done else "plain", 0.7, kind="checked")


def _either(sought: list[Phrase]) -> Phrase:
    if len(sought) == 1:
        return sought[0]
    return tr("{some} or {last}", some=join(sought[:-1], ", "), last=sought[-1])


def _why_not(context: Context, check: Check, options: ChecksOptions) -> Phrase:
    if check in options.skip:
        return tr("the study skips this")
    if check in ("incomplete", "wafer_shift"):
        return _FEW_WAFERS
    return _FEW_LOTS if follows_time(context) else tr("no earlier lots")
