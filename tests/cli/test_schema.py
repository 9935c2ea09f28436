"""The schema, as the jsonschema library and a YAML 1.2 parser see it."""

import json
import re

import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

from reportgen.pipeline.editor_schema import write_schema_beside
from tests.support.lab import ROOT, STUDIES, command

EXAMPLES = [*sorted(STUDIES.glob("*.yaml")), *sorted(ROOT.glob("tests/released/studies/*.yaml"))]
# Below these, the keys are names that the user chooses.
NAMING = re.compile(
    r"(labels|sets|bias|parameters|limits|quotes|figures|sets/[^/]+|.*/(where|since|with|units|legend|table/values)"
    r"|data/.*/(columns|parameters))"
)


def parsed(text):
    """Dates stay text, as they do in an editor."""
    return json.loads(json.dumps(YAML(typ="safe", pure=True).load(text), default=str))


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(command("schema").stdout)
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def mappings(value, path=()):
    if isinstance(value, dict):
        yield "/".join(path), value
        for key, item in value.items():
            yield from mappings(item, (*path, key))
    elif isinstance(value, list):
        for item in value:
            yield from mappings(item, path)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: str(path.relative_to(ROOT)))
def test_every_example_is_valid(validator, path):
    validator.validate(parsed(path.read_text("utf-8")))


def test_a_misspelt_key_is_refused_wherever_the_examples_have_one(validator):
    tried = set()
    for path in STUDIES.glob("*.yaml"):
        study = parsed(path.read_text("utf-8"))
        for place, mapping in list(mappings(study)):
            kind = re.sub(
                r"^(labels|parameters|bias|limits|quotes|sets|figures)/[^/]+", r"\1/*", place
            )
            if mapping and not NAMING.fullmatch(place) and kind not in tried:
                tried.add(kind)
                key = list(mapping)[-1]
                mapping[key + "x"] = mapping.pop(key)
                assert not validator.is_valid(study), (path.name, place, key)
                mapping[key] = mapping.pop(key + "x")
    assert len(tried) > 25


@pytest.mark.parametrize(
    ("part", "valid"),
    [
        ("parameters: {v: vth.extrapolation}", True),
        ("parameters: {v: vth.extrapolatoin}", False),
        ("parameters: {v: {method: vth.constant_current, current: 1 uA}}", True),
        ("parameters: {v: {method: gm_max, current: 1 uA}}", False),
        ("parameters: {v: {method: gm_max, per: w}}", False),
        ("bias: {linear: {vds: 0,05 V}}", True),
        ("report: {sections: [summary, table: , plot: {y: v, x: l}]}", True),
        ("report: {sections: [sumary]}", False),
        ("title: 2026\nauthors: A. Author\noutliers: true\nlogo:", True),
    ],
)
def test_shorthands_pass_and_wrong_names_do_not(validator, part, valid):
    assert validator.is_valid(parsed(f"format: 1\ndata: {{curves: m.csv}}\n{part}")) == valid


def test_every_key_is_described(validator):
    for name, definition in {"": validator.schema, **validator.schema["definitions"]}.items():
        for key, shape in definition.get("properties", {}).items():
            assert shape.get("description"), (name, key)


def test_the_line_for_editors_leads_to_the_schema(validator, tmp_path):
    line = write_schema_beside(tmp_path / "study.yaml")
    name = re.fullmatch(r"# yaml-language-server: \$schema=(.+)\n", line)[1]
    assert json.loads((tmp_path / name).read_text()) == validator.schema
