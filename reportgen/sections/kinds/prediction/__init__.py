"""εd: whether a model predicts the measurements."""

from reportgen.core.text import tr
from reportgen.sections.blocks import Section
from reportgen.sections.common.wording import nothing
from reportgen.sections.context import Context, Kind
from reportgen.sections.kinds.prediction import chips, figures, tables
from reportgen.sections.kinds.prediction.comparison import PredictionOptions, compare


def build(context: Context, options: PredictionOptions) -> Section:
    entries, pairs = compare(context, options)
    if not entries:
        return nothing(tr("Prediction"))
    section = Section(tr("Prediction"), findings=[tables.finding(entries, options)])
    section.blocks += tables.epsilon_tables(entries, options)
    section.blocks += tables.missing_twins(entries)
    section.blocks += figures.means(entries, options)
    section.blocks += tables.normality_tables(entries, options)
    section.blocks += figures.histograms(entries, options)
    section.blocks += figures.curves(context, pairs, options)
    section.blocks += chips.chip_tables(entries, options) if options.chips else []
    return section


KIND = Kind(
    "prediction",
    "The εd table: a model or a simulation against measurement.",
    PredictionOptions,
    build,
)
