"""A validated study, and how it is loaded."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, TypeVar

from reportgen.core import input_limits
from reportgen.core.errors import ReadError, ReportgenError, StudyError, ended, suggest
from reportgen.core.labels import CURVE_COLUMNS
from reportgen.core.own_labels import OwnLabel, declare
from reportgen.core.system.decoding import decode
from reportgen.study.bias import BiasOptions
from reportgen.study.document import Document, KeyPath, parse_document
from reportgen.study.fields import (
    ExpressionRef,
    LabelRef,
    Options,
    ParameterRef,
    Reference,
    ResultRef,
    references,
)
from reportgen.study.schema import (
    CurvesEntry,
    DataEntries,
    DeviceRule,
    Front,
    Limit,
    LimitsEntry,
    NamesUsed,
    Outliers,
    ParameterOptions,
    ReportOptions,
    SectionOptions,
    ValuesEntry,
)
from reportgen.study.selection import Selection, parse_selection
from reportgen.study.validation import validate

Model = TypeVar("Model", bound=Options)
Taken = TypeVar("Taken", bound=Options, covariant=True)


class Takes(Protocol[Taken]):
    """A method or a kind of section, as far as a study knows it."""

    @property
    def options(self) -> type[Taken]: ...


@dataclass(frozen=True)
class SectionEntry:
    kind: str
    options: SectionOptions
    path: KeyPath = ("report",)


@dataclass(frozen=True)
class ParsedStudy:
    """A validated study. Parts with mistakes are left out, and the mistakes are in `document`."""

    file: Path
    root: Path
    document: Document
    front: Front
    labels: dict[str, OwnLabel]
    curves: dict[KeyPath, CurvesEntry]
    values: dict[KeyPath, ValuesEntry]
    specifications: dict[KeyPath, LimitsEntry]
    devices: dict[KeyPath, DeviceRule]
    sets: dict[str, Selection]
    bias: dict[str, BiasOptions]
    parameters: dict[str, ParameterOptions]
    limits: dict[str, dict[KeyPath, Limit]]
    outliers: Outliers | None
    per: str | None
    sign_off: tuple[str, ...]
    sections: tuple[SectionEntry, ...] | None

    def references(self) -> Iterator[tuple[KeyPath, Reference]]:
        """Every name that the study uses and that must exist."""
        owners: dict[KeyPath, object] = {
            ("outliers",): self.outliers,
            **{("quotes", name): quote for name, quote in self.front.quotes.items()},
            **{("parameters", name): options for name, options in self.parameters.items()},
            **{("sets", name): selection for name, selection in self.sets.items()},
            **{(*path, "where"): rule.where for path, rule in self.devices.items()},
            **{(*path, "parameters"): rule.parameters for path, rule in self.devices.items()},
            **{path: limit for each in self.limits.values() for path, limit in each.items()},
            **{section.path: section.options for section in self.sections or ()},
        }
        for path, owner in owners.items():
            yield from references(owner, path)
        yield from ((("limits", name), ParameterRef(name)) for name in self.limits)
        if self.per:
            yield ("report", "per"), LabelRef(self.per)

    @cached_property
    def mentioned_labels(self) -> frozenset[str]:
        """The names that the study uses as labels, which readers then look for in the files."""
        used = set(self.labels)
        for _, reference in self.references():
            if isinstance(reference, LabelRef):
                used.add(str(reference))
            elif isinstance(reference, ExpressionRef) and not isinstance(reference, ResultRef):
                # An instrument's own GM or VTH column is not what an expression means by that name.
                used |= set(reference.names) - {*CURVE_COLUMNS, *self.parameters}
        for entry in (*self.curves.values(), *self.values.values()):
            used.update(entry.labels or ())
        for rule in self.devices.values():
            used.update(rule.on)
        return frozenset(used)


def read_study(
    file: Path,
    methods: Mapping[str, Takes[ParameterOptions]],
    sections: Mapping[str, Takes[SectionOptions]],
    data: Path | None = None,
    text: str | None = None,
) -> ParsedStudy:
    """Reads a study, given the options that each method and each kind of section takes."""
    document = parse_document(str(file), _text_of(file) if text is None else text)
    if not isinstance(document.content, dict):
        message = (
            'a study has the keys "format", "data" and "parameters". `reportgen init` writes one.'
        )
        raise StudyError([document.mistake((), message)])
    front = validate(Front, document.content, document, ()) or _front_to_go_on_with(document)
    labels = {name: options.declared for name, options in front.labels.items()}
    declare(labels)  # before any `where` is read
    parts = _Parts(document, {})
    sources = parts.one(DataEntries, front.data, ("data",)) or DataEntries()
    if not sources.curves and not sources.values and not document.mistakes:
        document.report(("data",), 'list the files under "curves" or "values".')
    curves = parts.each(CurvesEntry, sources.curves, ("data", "curves"))
    values = parts.each(ValuesEntry, sources.values, ("data", "values"))
    parts.context["bias"] = {
        name: parts.one(BiasOptions, given, ("bias", name)) or _stand_in_bias()
        for name, given in front.bias.items()
    }
    report = parts.one(ReportOptions, front.report, ("report",)) or ReportOptions()
    study = ParsedStudy(
        file=file,
        root=data or file.parent / Path(sources.root.replace("\\", "/")).expanduser(),
        document=document,
        front=front,
        labels=labels,
        curves=curves,
        values=values,
        specifications=parts.each(LimitsEntry, sources.limits, ("data", "limits")),
        devices=parts.each(DeviceRule, front.devices, ("devices",)),
        sets=parts.sets(front.sets),
        bias=parts.context["bias"],
        parameters=parts.parameters(front.parameters, methods),
        limits={n: parts.each(Limit, v, ("limits", n)) for n, v in front.limits.items()},
        outliers=parts.outliers(front.outliers),
        per=report.per,
        sign_off=report.sign_off,
        sections=None if report.sections is None else parts.sections(report.sections, sections),
    )
    used = _names_used(study)
    return replace(study, values={path: entry.within_study(used) for path, entry in values.items()})


def _names_used(study: ParsedStudy) -> NamesUsed:
    """The names that a study uses as labels, and those that it may mean as parameters."""
    labels = {*study.labels, *(name for rule in study.devices.values() for name in rule.on)}
    parameters: set[str] = set()
    for _, reference in study.references():
        if isinstance(reference, LabelRef):
            labels.add(str(reference))
        elif isinstance(reference, ExpressionRef):
            parameters.update(reference.names)
        elif isinstance(reference, ParameterRef):
            parameters.add(str(reference))
    return NamesUsed(frozenset(labels), frozenset(parameters))


def _text_of(file: Path) -> str:
    """The text of a study file. Raises ReportgenError, with advice, if it cannot be read."""
    try:
        if file.stat().st_size > input_limits.STUDY_BYTES:
            raise ReportgenError(
                f"{file}: a study is at most {input_limits.STUDY_BYTES >> 20} MiB."
            )
        return decode(file.read_bytes())
    except FileNotFoundError:
        near = sorted(p.name for p in file.parent.glob("*.y*ml"))
        advice = suggest(file.name, near) if near else "`reportgen init DIR` writes one."
        raise ReportgenError(f"{file}: there is no such study. {advice}") from None
    except OSError as error:
        raise ReportgenError(f"{file}: {error.strerror}. Give the study's YAML file.") from None
    except ReadError as error:
        raise ReportgenError(f"{file}: {error.reason}") from None


def _front_to_go_on_with(document: Document) -> Front:
    """The top level with `format` and `data` filled in, so that the rest can be checked."""
    given = {**document.content, "format": 1, "data": document.content.get("data") or {}}
    front = validate(Front, given, Document("", ""), ())
    if front is None:
        raise StudyError(document.mistakes)
    return front


def _stand_in_bias() -> BiasOptions:
    """Takes the place of a faulty bias, so that its users do not repeat the mistake."""
    return BiasOptions(vds=(1.0,), vgs=(1.0,))


@dataclass
class _Parts:
    """Validates the parts of a study one by one, so that all their mistakes are reported."""

    document: Document
    context: dict[str, Any]

    def one(self, model: type[Model], given: Any, path: KeyPath) -> Model | None:
        return validate(model, given, self.document, path, self.context)

    def each(self, model: type[Model], given: Any, path: KeyPath) -> dict[KeyPath, Model]:
        """The valid items of a list, by their place. A bare text stands for an item's `path`."""
        entries = {}
        for index, item in enumerate(given if isinstance(given, list | tuple) else [given]):
            where = (*path, index) if (*path, index) in self.document.lines else path
            if isinstance(item, str) and "path" in model.model_fields:
                item = {"path": item}
            if valid := self.one(model, item, where):
                entries[where] = valid
        return entries

    def sets(self, given: Mapping[str, Any]) -> dict[str, Selection]:
        selections = {}
        for name, conditions in given.items():
            try:
                selections[name] = parse_selection({} if conditions is None else conditions)
            except ValueError as error:
                self.document.report(("sets", name), ended(str(error)))
        return selections

    def outliers(self, given: Any) -> Outliers | None:
        """The outlier rule: `true` gives the default one, and `false` none."""
        switch = str(given).lower()
        if given is None or switch == "false":
            return None
        return self.one(Outliers, {} if switch == "true" else given, ("outliers",))

    def parameters(
        self, given: Mapping[str, Any], methods: Mapping[str, Takes[ParameterOptions]]
    ) -> dict[str, ParameterOptions]:
        """The valid parameters, each checked against the options of its method."""
        parameters = {}
        for name, options in given.items():
            path = ("parameters", name)
            options = {"method": options} if isinstance(options, str) else options
            if isinstance(options, dict) and "formula" in options:
                options = {"method": "formula", **options}
            method = options.get("method") if isinstance(options, dict) else None
            if not re.fullmatch(r"[^\W\d][\w-]*", name):
                self.document.report(path, "a name has letters, digits and _, and no dot or space.")
            elif not isinstance(method, str):
                self.document.report(path, 'give its "method", like {method: gm_max, at: linear}.')
            elif model := self._known("method", method, methods, (*path, "method")):
                mistakes_before = len(self.document.mistakes)
                if valid := self.one(model, options, path):
                    parameters[name] = valid
                    # A bias that was dropped for a mistake must not be reported as missing too.
                    is_sound = len(self.document.mistakes) == mistakes_before
                    problem = valid.check_bias() if is_sound else None
                    if problem:
                        self.document.report((*path, "at"), problem)
        return parameters

    def sections(
        self, given: tuple[Any, ...], kinds: Mapping[str, Takes[SectionOptions]]
    ) -> tuple[SectionEntry, ...]:
        """The valid sections, each checked against the options of its kind."""
        sections = []
        for index, item in enumerate(given):
            path: KeyPath = ("report", "sections", index)
            item = {item: None} if isinstance(item, str) else item
            if not isinstance(item, dict) or len(item) != 1:
                message = "a section is a name, or a name with its options indented below it."
                self.document.report(path, message)
                continue
            ((kind, options),) = item.items()
            model = self._known("section", kind, kinds, path)
            valid = self.one(model, options, (*path, kind)) if model else None
            if valid:
                sections.append(SectionEntry(kind, valid, (*path, kind)))
        return tuple(sections)

    def _known(
        self, what: str, name: str, known: Mapping[str, Takes[Model]], path: KeyPath
    ) -> type[Model] | None:
        """The options of the method or section of that name. An unknown name is reported."""
        if name not in known:
            self.document.report(path, f'there is no {what} "{name}". {suggest(name, known)}')
            return None
        return known[name].options
