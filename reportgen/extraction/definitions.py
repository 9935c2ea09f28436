"""Every parameter of a study by name, further results included, with its symbol and unit."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from reportgen.core.expressions.dimensions import unit_or_none
from reportgen.core.expressions.parsing import Node, names_in, parse
from reportgen.core.expressions.typesetting import typeset
from reportgen.core.label_words import variable_symbol, variable_unit
from reportgen.core.labels import CURVE_COLUMNS
from reportgen.core.text import Phrase, Symbol, join, tr
from reportgen.core.units import unit_over
from reportgen.dataset.measurements import StoredParameter
from reportgen.extraction.methods import METHODS
from reportgen.extraction.methods.change import ChangeOptions
from reportgen.extraction.methods.evidence import CurveAxes
from reportgen.extraction.methods.formula import FormulaOptions
from reportgen.extraction.methods.line import LineOptions
from reportgen.extraction.methods.method import Method, Quantity
from reportgen.extraction.methods.ratio import RatioOptions
from reportgen.study.fields import ExpressionRef, ParameterRef, references
from reportgen.study.schema import ParameterOptions
from reportgen.study.study import ParsedStudy

# Names that engineers give parameters, and how they would typeset them.
_USUAL: dict[str, tuple[str, Phrase]] = {
    "ion": ("I_{on}", tr("on-current")),
    "ioff": ("I_{off}", tr("off-current")),
    "idsat": ("I_{d,sat}", tr("saturation current")),
    "isat": ("I_{d,sat}", tr("saturation current")),
    "idlin": ("I_{d,lin}", tr("linear current")),
    "onoff": ("I_{on}/I_{off}", tr("on/off ratio")),
}
_USUAL_STORED = {
    **_USUAL,
    **{
        name: (METHODS[method].quantity.symbol, METHODS[method].quantity.title)
        for name, method in {
            "vth": "vth.extrapolation",
            "vt": "vth.extrapolation",
            "gm": "gm",
            "gmmax": "gm_max",
            "ss": "subthreshold_swing",
            "swing": "subthreshold_swing",
            "gd": "gd",
            "ron": "on_resistance",
            "dibl": "dibl",
        }.items()
    },
}
_SIZE_FREE_UNITS = {m.quantity.unit for m in METHODS.values() if not m.scales}
_EARLY_VOLTAGE = re.compile(r"v?early|ve?a\d*[np]?$")  # the one voltage that takes `per`
_BY_METHOD = {
    "vth.extrapolation": "ext",
    "vth.second_derivative": "SD",
    "vth.constant_current": "CC",
    "vth.saturation": "sat",
}


@dataclass(frozen=True)
class Definition:
    """How a parameter is shown, and its unit. `options` is None for one from a values table."""

    name: str
    symbol: Phrase
    title: Phrase
    unit: str
    options: ParameterOptions | None = None
    per: str | None = None

    @property
    def method(self) -> Method | None:
        return METHODS[self.options.method] if self.options else None

    @property
    def method_name(self) -> str:
        return self.options.method if self.options else ""

    @property
    def is_main(self) -> bool:
        """False for a method's further result, such as `mu.vth`."""
        return self.options is None or "." not in self.name

    @property
    def is_upper_bound(self) -> bool:
        return bool(self.is_main and self.options and self.options.gives_upper_bound)

    def bounded(self, number: Phrase) -> Phrase:
        """A number of this parameter, with "≤" before it if the method gives an upper bound."""
        return join(["≤", number], "\u00a0") if self.is_upper_bound else number

    @property
    def named(self) -> Phrase:
        """In a sentence: "threshold voltage Vth"."""
        return self.symbol if self.title == self.symbol else join([self.title, self.symbol])

    @property
    def how(self) -> Phrase | None:
        """The method in words."""
        return self.method.how if self.method else None

    @property
    def can_be_threshold(self) -> bool:
        """Whether it is a gate voltage, as far as its method or its unit tells."""
        method = self.method
        if method and method.name not in ("ratio", "formula", "line"):
            return method.extras.get(self.name.partition(".")[2], method.quantity).polar
        return self.unit in ("V", "")


def is_size_free(name: str, stored: StoredParameter) -> bool:
    """Whether `per` makes no sense on a tabulated result, by its unit or else its name."""
    if not stored.unit:
        return name.partition("_")[0].lower() in ("vth", "vt", "ss", "swing", "dibl")
    if stored.unit == "V":
        return not _EARLY_VOLTAGE.match(_bare(name))
    return stored.unit in _SIZE_FREE_UNITS or stored.unit.endswith("/m")


def depends_on(options: ParameterOptions) -> list[str]:
    """The parameters that it names, and any labels in its expressions."""
    names: list[str] = []
    for _, name in references(options, ()):
        if isinstance(name, ExpressionRef):
            names += (each for each in name.names if each not in name.own_names)
        elif isinstance(name, ParameterRef):
            names.append(name)
    return [name.split(".")[0] for name in names]


def variables(
    tree: Node, definitions: Mapping[str, Definition]
) -> tuple[dict[str, Phrase], dict[str, str]]:
    """The symbols and the units of an expression's names."""
    defined = {name: definitions.get(name) for name in names_in(tree)}
    return (
        {name: d.symbol if d else variable_symbol(name) for name, d in defined.items()},
        {name: d.unit if d else variable_unit(name) for name, d in defined.items()},
    )


def of_expression(text: str, definitions: Mapping[str, Definition]) -> Definition:
    """The definition of an expression that a section writes in place of a parameter."""
    tree = parse(text)
    symbols, units = variables(tree, definitions)
    symbol = typeset(tree, symbols)
    return Definition(text, symbol, symbol, unit_or_none(tree, units))


def curve_names(definitions: Mapping[str, Definition]) -> dict[str, CurveAxes]:
    """The curves that the parameters' methods offer, by names such as `mu_cv.curve`."""
    methods = {
        name: definition.method
        for name, definition in definitions.items()
        if definition.method and definition.is_main
    }
    return {
        f"{name}.{curve}": named
        for name, method in methods.items()
        for curve, named in method.curves.items()
    }


def in_dependency_order(study: ParsedStudy) -> list[str]:
    """The parameters' names, each after those that it needs. A cycle is reported."""
    graph = {name: depends_on(options) for name, options in study.parameters.items()}
    try:
        return [name for name in TopologicalSorter(graph).static_order() if name in graph]
    except CycleError as error:
        cycle = error.args[1]
        study.document.report(
            ("parameters", cycle[0]), f"it depends on itself: {' → '.join(cycle)}."
        )
        return []


def define(study: ParsedStudy, stored: Mapping[str, StoredParameter]) -> dict[str, Definition]:
    """The definition of every parameter and further result: the study's, then the tabulated."""
    definitions = {name: _stored(name, parameter) for name, parameter in stored.items()}
    symbols = _symbols(study.parameters)
    for name in in_dependency_order(study):
        options = study.parameters[name]
        if name in stored:
            study.document.report(
                ("parameters", name), "a values table has this name too. Rename one."
            )
        main = _main(name, options, symbols[name])
        extras = list(_extras(name, options))
        if isinstance(options, RatioOptions):
            main = _ratio(main, options, definitions)
        elif isinstance(options, FormulaOptions):
            main = _formula(main, options, definitions)
        elif isinstance(options, ChangeOptions):
            main = _change(main, options, definitions)
        elif isinstance(options, LineOptions):
            main, extras = _line(main, extras, options, definitions)
        definitions |= {each.name: each for each in (_divided(main, options.per), *extras)}
    order = [*study.parameters, *stored]

    def position(name: str) -> int:
        """A further result, such as `mu.vth`, stands with its parameter."""
        return order.index(name if name in order else name.split(".")[0])

    return {name: definitions[name] for name in sorted(definitions, key=position)}


def _main(name: str, options: ParameterOptions, symbol: str) -> Definition:
    """The definition of a method's main result, in the method's unit."""
    quantity = METHODS[options.method].quantity
    _, usual_title = _USUAL.get(_bare(name), ("", quantity.title))
    title = options.title or usual_title
    if options.gives_upper_bound and not options.title:
        title = tr("upper bound on the {quantity}", quantity=title)
    return Definition(name, Symbol(symbol), title, quantity.unit, options)


def _ratio(plain: Definition, options: RatioOptions, known: Mapping[str, Definition]) -> Definition:
    """Gives a ratio the unit of its two parameters, and their symbols unless it has its own."""
    if options.of not in known or options.to not in known:
        return plain
    top, bottom = known[options.of], known[options.to]
    unit = "1" if top.unit == bottom.unit else unit_over(top.unit, bottom.unit)
    if options.symbol or _bare(plain.name) in _USUAL:
        return replace(plain, unit=unit)
    return replace(plain, unit=unit, symbol=join([top.symbol, bottom.symbol], " / "))


def _change(
    plain: Definition, options: ChangeOptions, known: Mapping[str, Definition]
) -> Definition:
    """Gives a change its unit, and a symbol and a title from its parameter's."""
    if (of := known.get(options.of)) is None:
        return plain
    delta = join([Symbol("Δ", upright=True), of.symbol], "")
    symbol, unit, title = {
        "difference": (delta, of.unit, tr("change in {quantity}", quantity=of.title)),
        "percent": (delta, "%", tr("relative change in {quantity}", quantity=of.title)),
        "ratio": (
            join([of.symbol, "/", of.symbol, "(0)"], ""),
            "1",
            tr("{quantity} over its baseline", quantity=of.title),
        ),
    }[options.as_]
    return replace(
        plain,
        symbol=plain.symbol if options.symbol else symbol,
        unit=unit,
        title=options.title or title,
    )


def _line(
    main: Definition,
    extras: list[Definition],
    options: LineOptions,
    known: Mapping[str, Definition],
) -> tuple[Definition, list[Definition]]:
    """Gives the results of a fitted line the units that follow from its axes."""
    units = {name: each.unit for name, each in known.items() if name not in CURVE_COLUMNS}
    x_unit, y_unit, slope_unit = options.units(units)
    return replace(main, unit=x_unit), [
        replace(extra, unit=unit, symbol=extra.title)
        for extra, unit in zip(extras, (slope_unit, y_unit), strict=True)
    ]


def _formula(
    plain: Definition, options: FormulaOptions, known: Mapping[str, Definition]
) -> Definition:
    """Gives a formula its unit. It is shown by its name, unless it has a symbol or a title."""
    unit = options.unit or of_expression(options.formula, known).unit
    usual, title = _USUAL.get(_bare(plain.name), (None, None))
    markup = options.symbol or usual
    symbol: Phrase = Symbol(markup) if markup else options.title or plain.name
    return replace(plain, symbol=symbol, title=options.title or title or symbol, unit=unit)


def _bare(name: str) -> str:
    """A name in lower case, without `_` and `-`."""
    return re.sub(r"[_-]", "", name).lower()


def _symbols(parameters: Mapping[str, ParameterOptions]) -> dict[str, str]:
    """The symbol of each parameter. Those that would share one gain a subscript."""
    symbols = {name: _usual_symbol(name, options) for name, options in parameters.items()}
    counts = Counter((symbol, parameters[name].per) for name, symbol in symbols.items())
    for name, symbol in list(symbols.items()):
        options = parameters[name]
        if counts[symbol, options.per] > 1 and not options.symbol:
            symbols[name] = _with_subscript(symbol, _subscript(name, symbol, options.method))
    return symbols


def _usual_symbol(name: str, options: ParameterOptions) -> str:
    """The study's symbol, or else the usual one for such a name, or else the method's."""
    by_name, _ = _USUAL.get(_bare(name), (None, None))
    return (
        options.symbol or by_name or options.own_symbol or METHODS[options.method].quantity.symbol
    )


def _subscript(name: str, symbol: str, method: str) -> str:
    """What a parameter's name says beyond its symbol: "lin" for `vth_lin`."""
    stem = re.sub(r"[\W_]", "", symbol).lower().replace("µ", "mu")
    said_by_symbol = (stem, "mu", "ss", "swing")
    words = [word for word in re.split(r"[_-]", name) if word.lower() not in said_by_symbol]
    subscript = ",".join(words).removeprefix(stem)
    if words and subscript in ("", "cc", "sd"):
        return _BY_METHOD.get(method, subscript)
    return subscript


def _with_subscript(symbol: str, subscript: str) -> str:
    """Adds to a symbol's subscript: `V_{th}` and "lin" give `V_{th,lin}`."""
    if not subscript:
        return symbol
    return f"{symbol[:-1]},{subscript}}}" if symbol.endswith("}") else f"{symbol}_{{{subscript}}}"


def _extras(name: str, options: ParameterOptions) -> Iterator[Definition]:
    """The definitions of a method's further results."""
    extra: Quantity
    for suffix, extra in METHODS[options.method].extras.items():
        yield Definition(f"{name}.{suffix}", Symbol(extra.symbol), extra.title, extra.unit, options)


def _stored(name: str, parameter: StoredParameter) -> Definition:
    """The definition of a tabulated parameter. A usual name, such as `vth_n`, is typeset."""
    column = parameter.column
    head, _, tail = name.partition("_")
    usual, title = _USUAL_STORED.get(_bare(name), (None, None))
    if usual is None and head.lower() in _USUAL_STORED and tail.isalnum():
        usual, title = _USUAL_STORED[head.lower()]
        usual = _with_subscript(usual, tail)
    if parameter.written and (tail or len(name) < 3):  # a tester's SS_IH is no swing
        usual, title = None, None
    markup = column.symbol or usual
    symbol: Phrase = Symbol(markup) if markup else parameter.written or name
    return _divided(
        Definition(name, symbol, column.title or title or symbol, parameter.unit), column.per
    )


def _divided(definition: Definition, per: str | None) -> Definition:
    """The definition with its symbol and unit divided by the geometry in `per`, if any."""
    if per is None:
        return definition
    unit = unit_over(definition.unit, "m" if per == "W" else "")
    symbol = join([definition.symbol, Symbol("W" if per == "W" else f"({per})")], "/")
    return replace(definition, symbol=symbol, unit=unit, per=per)
