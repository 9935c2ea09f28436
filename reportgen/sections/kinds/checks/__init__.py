"""The checks of a lot: what they found, and what they could and could not look for."""

from dataclasses import replace

from reportgen.analysis.checks import ChecksOptions, lot_checks
from reportgen.analysis.completeness import shortfall_results
from reportgen.core.text import tr
from reportgen.sections.blocks import Block, Paragraph, Section
from reportgen.sections.builders.table import behind_findings
from reportgen.sections.common.wording import slug
from reportgen.sections.context import Context, recipe
from reportgen.sections.kinds.checks import coverage, figures, findings


@recipe(
    "Shifted and incomplete wafers, drift and changed spread. A report on a lot always has it; "
    "list it to set its options or its place."
)
def build(context: Context, options: ChecksOptions) -> Section:
    is_usual = options == context.checks_options.model_copy(update={"id": options.id})
    checks = (context.checks if is_usual else None) or lot_checks(context, options)
    name = str(options.id)
    names_lots = len(context.batch.devices.label("batch").levels) > 1
    found = [*findings.of_shortfalls(checks, names_lots), *findings.of_troubles(checks, name)]
    covered = coverage.finding(context, checks, options, names_lots, is_clear=not found)
    blocks: list[Block] = [
        Paragraph(covered.text, note=not found),
        figures.figure(name, checks.troubles.rows),
    ]
    incomplete = shortfall_results(checks.shortfalls, names_lots)
    unprinted = [
        *behind_findings(name, checks.troubles),
        *behind_findings(slug(name, "incomplete"), incomplete),
    ]
    is_all_clear = all(finding.level == "plain" for finding in found)
    every = [*found, replace(covered, pinned=is_all_clear)]
    return Section(tr("Checks of the lot"), blocks, every, unprinted=unprinted)
