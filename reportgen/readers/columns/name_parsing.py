"""What a column's name says: its role or label, its unit, and any bias written into it."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from reportgen.core.labels import KNOWN_LABELS, LABEL_UNITS
from reportgen.core.units import parse_unit
from reportgen.readers import vocabulary
from reportgen.readers.columns.remarks import is_remark

_TERMINALS = {
    "g": "[np]?gate|frontgate|topgate|fg|tg|gg|porta|compuerta|栅极",
    "d": "[np]?drain|dd|dreno|drenador|漏极",
    "s": "[np]?source|src|ss|fonte|源极",
    "b": "bulk|body|sub|subs|substrate|backgate|bg|bb|well|substrato|corpo",
}
_VOLTAGE = "v|u|voltage|volt|bias|outervoltage|tensaod[eao]|tensionde|voltajede|spannung|电压"
_CURRENT = "i|current|totalcurrent|leakage|corrented[eao]|corrientede|strom|电流"
_LABELS = {
    "batch": "lot|lotid|batchid|lote",
    "wafer": "waferid|waferno|lamina",
    "die": "dieid|dieno",
    "x": "diex|xdie",
    "y": "diey|ydie",
    "device": "deviceid|devicename|dut|dispositivo",
    "type": "polarity|devicetype|tipo",
    "w": "width|wg|gatewidth|channelwidth|chwidth|largura",
    "l": "length|lg|gatelength|channellength|chlength|comprimento",
    "temperature": "temp|temperatura",
    "field": "magneticfield|bfield",
    "tox": "eot",
}
# In a data file these are mostly results, so only a study or a device table makes them labels.
_STATED = {"cox": "cox", "epsr": "eps_r"}
_IN_FILES = [name for name in KNOWN_LABELS if name not in _STATED.values()]
_LABEL_BY_KEY = {name.replace("_", ""): name for name in _IN_FILES} | {
    alias: name for name, aliases in _LABELS.items() for alias in aliases.split("|")
}
# What is done to a device. A header's line that has such a name is read in any layout.
CONDITION_WORDS = re.compile(
    r"dose|tid|fluence|(ir)?radiation|stress(ed)?|anneal(ed|ing)?|aging|ageing|bake|soak|exposure|"
    r"light|illumination|wavelength|laser|pressure|strain|bending|ambient|atmosphere|gas|"
    r"concentration|ph|sample|corner|condition|state|freq(uency)?",
    re.IGNORECASE,
)
# The number of a specimen, or of its cycles of stress, is no count of runs.
NUMBERED_CONDITION = re.compile(
    r"(device|dut|die|wafer|chip|specimen|cycles?)[ _]?(no\.?|nr\.?|num(ber)?|id|name|count|#)",
    re.IGNORECASE,
)
# A date or a time of day: 2026-01-31, 31.01.26, 31-Jan-2026, 10:05:01.
MOMENT = re.compile(
    r"""
      \d{1,4} (?P<mark>[-/.]) (?: \d\d? | [^\W\d_]{3,} ) (?P=mark) \d{2,4} (?![\d.])
    | \d\d?:\d\d (?: :\d\d )? (?!\d)
    """,
    re.VERBOSE,
)
# Longer text is no name or setting. It is cut, so that the patterns below stay quick.
_LONGEST_NAME, _LONGEST_LINE = 200, 500
_LONG_UNITS = r"(?i:(?:milli|micro|nano|kilo)?volts?|kelvin|celsius|deg ?C|microns?|[kmg]rad)"
_SHORT_UNIT = r"°?[^\W\d_]{1,3}"
# In `Vd=0.6 and Vs=0`, neither `and` nor `Vs` is a unit.
_NO_JOINING_WORD = r"(?! (?:and|at|for|e|em|com) +[^\W\d])"
_NO_EQUALS_SIGN = r"(?! *=)"
_UNIT = rf"{_NO_JOINING_WORD} ?(?:{_LONG_UNITS}|{_SHORT_UNIT})\b{_NO_EQUALS_SIGN}"
_NUMBER = r"[-+−]?(?:\d+(?:[.,pV]\d+)?|\.\d+)(?:[eE][-+]?\d+)?"  # 0.5, 0p5, 1V2, 1e-6
_VALUE = rf"{_NUMBER}(?:{_UNIT})?"
# `Vd = 50 mV`, `wafer=A-3`
_SETTING = re.compile(rf"(?P<key>[^\W\d][\w.]*)\s*=\s*(?P<value>{_VALUE}(?![\w.])|[\w.+-]+)")
# A bias with no equals sign, as in `Id_vd0.1` or `Id @Vg 2V`.
_GLUED_BIAS = re.compile(
    rf"(?<=[_ @(])(?P<key>v[gdb]s?|vs[bdg]?)[_ ]?(?P<value>{_VALUE})(?![^\W_])", re.I
)
# SPICE's current of one transistor: `Id(M2)`, `Id(x1:m2)`.
_OF_INSTANCE = re.compile(r"(?P<current>i[dgsb])\((?P<instance>(?:\w+[:.])*[mjz]\w*)\)", re.I)
# Plots' axis titles, in HTML, LaTeX or Origin's escapes.
_MARKUP = re.compile(
    r"""
      </?[a-z]{1,4}>                                          # <sub>
    | \\(?:math|text)?(?:rm|it|bf)\b | \\text\b | [${}]       # $I_{\mathrm{D}}$
    | \\[-i]\( (?P<kept>\w+) \)                               # I\-(D)
    """,
    re.VERBOSE,
)
# What a viewer adds to the name of a column that it has sorted by: `X: Ascending`, `X ▲`.
_SORT_MARK = re.compile(r"\s*(?::\s*(?:ascending|descending)|[▲▼△▽↑↓])\s*$", re.IGNORECASE)
# `Vds: 0.1`
_BEFORE_LEVEL = re.compile(r"(?P<key>[^\W\d]\w*)\s*:(?=\s*[-+−]?\.?\d)")
# Alone these words may be a device's, but not after every word: `Pulse width`, `Stop voltage`.
_GENERAL = re.compile(r"length|width|voltage|current|bias", re.I)
_NEUTRAL = re.compile(r"and|at|with|device|transistor|[np]?(?:mos)?(?:fet)?", re.I)
_OF_RANGE = re.compile(r"start|stop|initial|final|max|min|delta|limit|compliance", re.I)
_INNER_UNIT = re.compile(
    r"""
    (?<![^\W_]) (?<![\d.][ ])                                 # a word that follows no number
    (?P<unit> [munpμ][AV] )                                   # mA
    (?: (?: / | _ | [_ ]per[_ ] ) (?P<width> [cmuμ]m ) )?     # /mm, _per_um
    (?![^\W_])
    """,
    re.VERBOSE,
)
# `Id (mA)`, `Vg [in V]`
_BRACKETED = re.compile(
    r"(?P<before>.*?) \s* [(\[] \s* (?:in[ ])? (?P<inside>[^()\[\]]+?) \s* [)\]] \s*", re.VERBOSE
)
_BEFORE_UNIT = re.compile(r"\s*(?:/|,|_| in | )\s*")  # `Id/A`, `Id, A`, `Id_A`, `Id in A`
# A line that is one name and one value: `VDS: 0.1 V`, `W (um),10`.
_NAME_AND_VALUE = re.compile(
    r"""
    (?P<name> [^\W\d][^=:,;\t]*? ) [\s"]* [=:,;\t] [\s,;"]*
    (?P<value> [^=:]+? ) [\s,;"]*
    """,
    re.VERBOSE,
)
# One or two words and a number, with only spaces between: `Drain voltage at 0.1 V`.
_WORDS_AND_NUMBER = re.compile(
    rf"(?P<name>[^\W\d]+(?: [^\W\d]+)??) +(?:at +)?(?P<value>{_VALUE})[\s,;]*"
)


@dataclass(frozen=True)
class Role:
    """`sign` × the column is the terminal's voltage, counted from `reference` if there is one."""

    name: str
    sign: float = 1.0
    reference: str | None = None
    weak: bool = False  # yields to another column of the same role

    @property
    def is_voltage(self) -> bool:
        return self.name.startswith("v")


@dataclass(frozen=True)
class Name:
    """The parts of a name: `Id (mA) Vd=0.1` has the base `Id`, the unit `mA` and one setting."""

    base: str
    unit: str | None
    group: int | None  # the (2) of DrainI(2)
    settings: tuple[tuple[str, str], ...]
    role: Role | None
    label: str | None


@lru_cache(maxsize=8192)
def fold(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum())


def without_sort_mark(name: str) -> str:
    return _SORT_MARK.sub("", name) if len(name) <= _LONGEST_NAME else name


@lru_cache(maxsize=8192)
def parse_name(written: str) -> Name:
    """Takes apart the name of a column, or of a setting in a header."""
    text = unicodedata.normalize("NFKC", written[:_LONGEST_NAME]).strip(" \t#\"'")
    text = _MARKUP.sub(r"\g<kept>", re.sub(r"\\mu ?", "µ", text))
    text = _BEFORE_LEVEL.sub(_as_setting, without_sort_mark(text))
    text = _SETTING.sub(_parted, text)
    settings = _SETTING.findall(text) or _GLUED_BIAS.findall(text)
    if settings:
        text = _GLUED_BIAS.sub("", _SETTING.sub("", text))
        # And what led to them: brackets that are now empty, `at` and `@`.
        text = re.sub(r"[(\[][\s,;|@]*[)\]]|\bat\b|@", "", text).strip(" _,;|:")
    group = None
    if numbered := re.search(r"\((\d+)\)", text):
        group = int(numbered[1])
        text = text.replace(numbered[0], "")
    is_known_whole = _role(text) or _label(text, None)  # the s of `V_s` is no unit
    base, unit = (text, None) if is_known_whole else _split_unit(text)
    return Name(base, unit, group, tuple(settings), _role(base), _label(base, unit))


def _as_setting(before: re.Match[str]) -> str:
    """Writes `Vds:` as `Vds=`. After any other word than a voltage, a colon stays."""
    role = _role(before["key"])
    return f"{before['key']}=" if role and role.is_voltage else before[0]


def _parted(setting: re.Match[str]) -> str:
    """Parts a column's name from a bias that is joined to it: `ig_vd = 0.3V` is `ig vd = 0.3V`."""
    key = setting["key"]
    if not _role(key):
        for joint in re.finditer("_", key):
            role = _role(key[joint.end() :])
            if role and role.is_voltage:
                return f"{key[: joint.start()]} {setting[0][joint.end() :]}"
    return setting[0]


def _split_unit(text: str) -> tuple[str, str | None]:
    """A name without its unit, and that unit if it has one."""
    text = re.sub(r"(?<=[^\W_])[_ ]per[_ ](?=[cmuµμ]?m$)", "/", text)  # uA_per_um
    of_instance = _OF_INSTANCE.fullmatch(text)
    if of_instance and _names_instance(of_instance["instance"]):
        return of_instance["current"], None
    if bracketed := _BRACKETED.fullmatch(text):
        before, inside = bracketed.groups()
        if inside in ("I", "U") and len(before) > 4:
            return before, None  # the quantity's symbol after a word, as in "current (I)"
        names_node = _role(text) or before in "VvIi"  # as in V(out)
        if parse_unit(inside) or not names_node:
            return before, inside
    for joint in _BEFORE_UNIT.finditer(text, 1):
        unit = text[joint.end() :]
        is_one_word = re.fullmatch(r"[^\s/_]+(/[^\s/_]+)?", unit)
        if is_one_word and (parse_unit(unit) or unit == "deg"):
            return text[: joint.start()], unit
    return text, None


@lru_cache(maxsize=1024)
def inner_unit(written: str, base: str) -> str | None:
    """A prefixed unit of `base` in the middle of a name: the `mA` of `Id (mA) measured`.

    One that follows a number, as in `Id at 50 mV`, is that number's.
    """
    for unit, width in _INNER_UNIT.findall(unicodedata.normalize("NFKC", written[:_LONGEST_NAME])):
        if unit.endswith(base):
            return f"{unit}/{width}" if width else unit
    return None


def _names_instance(text: str) -> bool:
    """Whether text in brackets names a transistor, and is no misspelt unit like `mAa`."""
    return bool(re.search(r"\d|:|^m[np]$|mos|fet", text, re.I))


def _label(base: str, unit: str | None) -> str | None:
    """The known label that a name stands for, if its unit does not contradict that."""
    known_unit = parse_unit(unit) if unit else None
    measures = known_unit.base if known_unit else ""
    label = _LABEL_BY_KEY.get(fold(base))
    if label is None:
        return {("t", "K"): "temperature", ("b", "T"): "field"}.get((fold(base), measures))
    if measures and measures != LABEL_UNITS.get(label):
        return None  # "x (V)" is no die position
    return label


def stated_label(header: str) -> str | None:
    """The label of the gate's insulator that a device table's header names, if it names one."""
    return _STATED.get(fold(parse_name(header).base))


def _role(base: str) -> Role | None:
    """The voltage, current or capacitance that a name with no unit stands for."""
    if re.search(r"[/√*^]", base.strip("/")):
        return None  # a derived column, such as Id/W
    key = fold(base)
    if key.startswith("abs") or key.endswith("abs") or "|" in base:
        return _role_of_magnitude(key.removeprefix("abs").removesuffix("abs"))
    if re.fullmatch(r"cg(c|sd|ds)|gatechannelcapacitance", key):
        return Role("cgc")
    if re.fullmatch(r"c|cp|cg|cgg|cgb|cg(sd|ds)b|cdata|cmeas|cap|(gate)?capacitance", key):
        return Role("cgc", weak=True)
    if key in ("volts", "voltages", "currents"):  # plurals, and nothing of the source's
        return None
    key = key.replace("contact", "")
    sign = -1.0 if base.startswith(("-", "−")) else 1.0
    for terminal in _TERMINALS:
        role = _role_of_terminal(key, terminal, sign) or _role_to_source(key, terminal, sign)
        if role:
            return role
    if key == "vgd":
        return Role("vg", sign, "vd", weak=True)
    return Role(key[:2], sign, "vb") if key in ("vgb", "vdb") else None


def _role_of_magnitude(key: str) -> Role | None:
    """The role of `|Id|` or `abs(Id)`, given the `id`. A voltage without its sign has none."""
    role = _role(key)
    return Role(role.name, weak=True) if role and role.name.startswith("i") else None


def _role_of_terminal(key: str, terminal: str, sign: float) -> Role | None:
    """The role of a folded name that has one terminal in it: `vg`, `gatev`, `gvoltage`."""
    words = _TERMINALS[terminal]
    for kind, quantity in (("v", _VOLTAGE), ("i", _CURRENT)):
        spelt_out = "|".join(word for word in quantity.split("|") if len(word) > 1)
        quantity_first = f"(?:{quantity})(?:{terminal}|{words})"
        terminal_first = f"(?:{words})(?:{quantity})|{terminal}(?:{spelt_out})"
        if re.fullmatch(f"{quantity_first}|{terminal_first}", key):
            return Role(kind + terminal, sign)
    return None


def _role_to_source(key: str, terminal: str, sign: float) -> Role | None:
    """The role of a folded name between a terminal and the source: `vgs`, `vsd`, `ids`."""
    if terminal == "s":
        return None
    words = _TERMINALS[terminal]
    if re.fullmatch(f"[vu](?:{terminal}|{words})s|(?:{words})(?:to)?sourcevoltage", key):
        return Role(f"v{terminal}", sign, "vs")
    if key == f"vs{terminal}":
        return Role(f"v{terminal}", -sign, "vs")
    if re.fullmatch(f"i{terminal}s|is{terminal}|(?:{words})(?:to)?sourcecurrent", key):
        return Role(f"i{terminal}")
    return None


def header_facts(line: str) -> dict[str, str]:
    """The settings in a line of a header: `Vd = 50 mV, T = 77 K`, `VDS: 0.1 V`, `W (um),10`."""
    line = re.sub(r"\s*=[\s,;]*", "=", line[:_LONGEST_LINE].strip(" \t#!%*/;,\"'"))
    pair = _NAME_AND_VALUE.fullmatch(line)
    if pair and not is_remark(line):
        # Its delimiters become spaces. A comma before a digit is a decimal mark.
        value = re.sub(r"[\"\t;]+|,(?!\d)", " ", pair["value"]).strip()
        if _is_fact(pair["name"], value):
            return {pair["name"]: value}
    if spaced := _WORDS_AND_NUMBER.fullmatch(line):
        name, value = spaced.groups()
        names_voltage = name.startswith(("V", "U")) and _role(name)
        if names_voltage or value.endswith("V"):
            return {name: value}
    return dict(_settings_in(line))


def _is_fact(written: str, value: str) -> bool:
    """Whether a name and a value give a label, a condition or a bias, and are no column names."""
    name = parse_name(written)
    is_text_label = name.label and name.label not in LABEL_UNITS
    if is_text_label or _names_condition(written, value):
        return True
    # In `Bias (SMU1), 0.1 V` the brackets hold no unit, and the value has the volts.
    has_volts_in_value = value.endswith("V") and name.unit and not name.settings
    takes_number = name.role or name.label or name.unit == "V" or has_volts_in_value
    return bool(takes_number and re.fullmatch(_VALUE, value))


def _settings_in(line: str) -> Iterator[tuple[str, str]]:
    """Each `name=value` or `name: number`. A date or a time of day is kept whole."""
    with_equals = re.sub(r":(?=\s*[-+−.\d])", "=", line)
    for setting in _SETTING.finditer(with_equals):
        key, value = setting.groups()
        moment = MOMENT.match(line, setting.start("value"))
        if moment and not (_role(key) or _label(key, None)):
            value = moment[0]
        yield _qualified(with_equals[: setting.start()], key), value


def _names_condition(name: str, value: str) -> bool:
    """Whether a line is one like `Light: on` or `Stress time, 100 s`, and no row of names."""
    words = re.findall(r"[^\W\d_]+", name)
    has_condition_word = len(words) <= 3 and any(map(CONDITION_WORDS.fullmatch, words))
    if not (has_condition_word or NUMBERED_CONDITION.fullmatch(name)):
        return False
    cells = value.split()
    return len(cells) <= 3 and not any(parse_name(cell).role for cell in cells)


def _qualified(before: str, key: str) -> str:
    """A setting's key, with the word `before` it where that changes its meaning: `Stop voltage`."""
    last_word = re.search(r"(?<![\w=.])([^\W\d_]{2,}) $", before)
    if not last_word:
        return key
    word = last_word[1]
    is_of_condition = CONDITION_WORDS.fullmatch(word) and not (_role(key) or _label(key, None))
    is_neutral = _NEUTRAL.fullmatch(word) or parse_unit(word)
    is_narrowed = _GENERAL.fullmatch(key) and not is_neutral
    if _OF_RANGE.fullmatch(word) or is_of_condition or is_narrowed:
        return f"{word} {key}"
    return key


def names_a_reading(name: str, role: Role | None) -> bool:
    """Whether a name, which tells this role or none, is that of a current or a capacitance."""
    if role:
        return not role.is_voltage
    return bool(re.fullmatch(vocabulary.ANY_CURRENT, fold(parse_name(name).base)))
