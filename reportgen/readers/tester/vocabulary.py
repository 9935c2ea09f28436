"""What testers and spreadsheets call their columns, their rows and their verdicts."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from reportgen.readers.columns.name_parsing import fold, parse_name

# The patterns match folded names: `Lot No.` is `lotno`, and `X coord` is `xcoord`.
_ID = "(id|no|nr|num|number|name|code)?"
_AXIS = "(coord(inate)?|pos(ition)?|loc(ation)?|ad+r(ess)?|index|idx|die|chip)"
_COLUMNS = {
    "batch": f"(lot|batch|lote){_ID}|批号|批次",
    "wafer": f"(wafer|waf|wfr?|lamina){_ID}|wid|片号",
    "slot": f"slot{_ID}",
    "x": f"{_AXIS}?x{_AXIS}?",
    "y": f"{_AXIS}?y{_AXIS}?",
    "column": "(die|map)?col(umn)?",
    "row": "(die|map)?row",
    "bin": f"(h|hw|hard|hardware|final)?bin{_ID}|hb",
    "soft_bin": f"(s|sw|soft|software)bin{_ID}|sb",
    "verdict": "(dut|part|die|overall|test)?"
    "(pass(ed|fail|fg|flag)?|pf|good|ok|result|status|verdict|judge?(ment)?|gn|gong|gonogo)",
    "site": f"(test)?site{_ID}",
    "serial": f"|unnamed\\d*|nou?|nr|num|number|id|sn|seq(uence)?|idx|test(no|id)"
    f"|(index|serial|part|unit|touchdown){_ID}|(dut|chip)(no|num)|parttxt|序号",
    "date": "(test|start|meas(urement)?)?date(time)?|(start|beginning)time|data|日期",
    "record": "(t|test|index|handler|total|end)?time(stamp|ms|s)?|duration|testt|startt"
    "|(test|data)num|numtests?|operator|comments?|notes?|remarks?|retest(ed)?|pass(no|num)"
    "|(first)?fail(ed|ing)?(item|test)s?",
}
_LIMIT = "(spec(ification)?|lim(its?)?|specs|(spec(ification)?|test)lim(it)?)"
_CONDITION = r"bias\d*|(test)?cond(itions?)?\d*|force\d*|测试条件"
_ROWS = {
    "high": f"u[st]l|h[ist]?l|{_LIMIT}(u|h|hi|high|up|upper|max)|(u|h|hi|high|up|upper|max){_LIMIT}"
    "|limitesuperior|lse|(规格)?上限",
    "low": f"l[st]?l|{_LIMIT}(l|lo|low|lower|min)|(l|lo|low|lower|min){_LIMIT}"
    "|limiteinferior|lie|(规格)?下限",
    "target": f"{_LIMIT}(target|nom(inal)?)|targetvalue",
    "unit": "units?|unidades?|uom|单位",
    "name": "(test|parameter|param|item)names?|(test)?items?|parameters?",
    "condition": f"{_CONDITION}|test(no|num|number|id)|[ul]cl|{_LIMIT}",
    "statistic": "(grand|sub|wafer|lot|overall)?"
    "(totals?|sum|soma|mean|average|ave|avg|media|mediana?|std?(dev|deviation)?|stdev[ps]|sd"
    r"|standarddeviation|desvio(padrao)?|[1-6]sigma|variance|[cp]pk|yield(rate)?|iqr"
    r"|(pass|fail|good|test)(ed)?(count|qty|rate|dies)|平均值?|标准差|良率)",
}
# These also name devices and corners, so they mark a row only where more says so.
_WEAK_ROWS = {
    "max": "max(imum|imo)?(value)?|high|hi|upper|最大值?",
    "min": "min(imum|imo)?(value)?|low|lo|lower|最小值?",
    "nominal": "target|nominal|typ(ical)?",
    "count": r"count|n|range|sigma|[cp]p[ul]?|cv|q[1-3]|p\d\d|pass(ed)?|fail(ed|s)?|good",
}
# The names of the lines around a table that tell what was tested. STDF's own are among them.
_PROGRAM = "(test)?(program(me|a)?|prog|pgm|plan)|job|recipe"
_CARD = "probecard|pcard|card"
_MATERIAL = {
    "product": f"(product|produto|device){_ID}|(product|device|part)type?|partn(ame|umber)"
    "|产品(名称|型号)?",
    "program": f"({_PROGRAM})(file)?({_ID}|nam|path)|testfile(name)?|(测试)?程序(名称?)?",
    "revision": f"({_PROGRAM})(rev(ision)?|ver(sion)?)",
    "tester": f"(tester|testador|node|(test)?station|testsystem|equipment|machine)({_ID}|nam)"
    "|测试机|机台号?",
    "tester_type": "(tester|tstr)(type?|model)",
    "operator": f"(operator|operador|oper|user)({_ID}|nam)|testedby|操作员",
    "probe_card": f"({_CARD}){_ID}|针卡",
    "card_type": f"({_CARD})type?",
    "step": f"(test)?(step|stage|flow|insertion|operation){_ID}|testcode?|etapa",
}
WEAK = frozenset(_WEAK_ROWS)
_TOO_LONG_FOR_HEADING = 40  # characters; well over the longest above
_VERDICTS = {
    **dict.fromkeys(("pass", "passed", "p", "true", "ok", "good", "go", "yes", "y"), True),
    **dict.fromkeys(("fail", "failed", "f", "false", "ng", "bad", "nogo", "nok", "no", "n"), False),
}


def _one_of(kinds: Mapping[str, str]) -> re.Pattern[str]:
    """A pattern that matches the words of any kind, in a group named for that kind."""
    return re.compile("|".join(f"(?P<{kind}>{words})" for kind, words in kinds.items()))


_COLUMN, _ROW = _one_of(_COLUMNS), _one_of(_ROWS | _WEAK_ROWS)
_MATERIAL_NAME = _one_of(_MATERIAL)


@lru_cache(maxsize=4096)
def column_kind(header: str) -> str | None:
    """What a column of this name holds: a key of `_COLUMNS`, a known label, or None."""
    if label := parse_name(header).label:
        return label
    if header.strip().upper() == "S#":  # without its sign, an S may be anything
        return "site"
    match = _COLUMN.fullmatch(fold(header)) or _COLUMN.fullmatch(fold(parse_name(header).base))
    return match.lastgroup if match else None


def row_kind(cell: str) -> str | None:
    """What a row with this heading holds, such as `high` or `unit`. None if it may be a die.

    A long table's columns have the same names.
    """
    if len(cell) >= _TOO_LONG_FOR_HEADING:
        return None
    match = _ROW.fullmatch(fold(cell.partition("(")[0] or cell))
    return match.lastgroup if match else None


def is_condition(heading: str) -> bool:
    """Whether a row or a column with this heading holds the conditions of tests."""
    return bool(re.fullmatch(_CONDITION, fold(heading.partition("(")[0])))


def material_kind(name: str) -> str | None:
    """What a line of this name tells, such as `program` or `tester`: a key of `_MATERIAL`."""
    match = _MATERIAL_NAME.fullmatch(fold(name))
    return match.lastgroup if match else None


def limit_kind(header: str) -> str | None:
    """As `row_kind`, for a column, where `Min` and `Max` are limits too."""
    kind = row_kind(header)
    return {"min": "low", "max": "high", "nominal": "target"}.get(kind or "", kind)


def verdict_of(cell: str) -> bool | None:
    """True for a cell such as `PASS`, False for one such as `NG`, and otherwise None."""
    return _VERDICTS.get(fold(cell))


def identifier(name: str) -> str:
    """A test's name as a parameter's: `Idss @ 600V` is `idss_600v`, and `1200` is `t_1200`."""
    text = unicodedata.normalize("NFC", name).lower().replace("+", " plus ")
    words = re.sub(r"[\W_]+", "_", text).strip("_")
    return words if words[:1].isalpha() else f"t_{words}".rstrip("_")
