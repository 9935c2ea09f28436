"""The words that templates and the script use."""

from reportgen.core.basis import INTERVAL
from reportgen.core.text import tr
from reportgen.render.figures.drawing import DIE_STATES

WORDS = {
    "findings": tr("Findings"),
    "contents": tr("Contents"),
    "signature": tr("Name, date and signature"),
    "filter": tr("Filter rows"),
    "close": tr("Close"),
    "source": tr("Source"),
    "status": tr("status"),
    "back": tr("Back to the list"),
    "simulated": tr("Simulated data"),
    "no_curve": tr("No curve is stored for this value."),
    "interval": INTERVAL,
    "more": tr("More values are in parameters.csv."),  # for the overrides of released templates
    "members": tr("The values behind this number"),
    "hint": tr(
        "Click a value, a point or a die to see its curve, its fit and its source file. Click a "
        "header to sort, and a legend's entry to hide its series."
    ),
    "enlarge": tr("Enlarge"),
    "save_svg": tr("Save SVG"),
    "save_csv": tr("Save CSV"),
    "no_csv": tr("This figure has too many points for this page. --to figures writes its CSV."),
    "keys": tr("The arrow keys move between points, and Enter opens one."),
    "marked": tr("Marked in the figures"),
    "unmark": tr("Clear"),
    "copy": tr("Copy"),
    "copied": tr("Copied"),
    "rows": tr("Rows"),
    "rows_of": tr("of"),
    "filtered": tr("Filtered by"),
    "not_in_table": tr("Not in this table"),
    "no_comparison": tr("The filter does not compare: click a header to sort by it."),
    "note": tr("note"),
    "device": tr("device"),
    "parameter": tr("parameter"),
    "origin": tr("origin"),
    "limits": tr("limits"),
    "value": tr("value"),
    "unit": tr("unit"),
    "verdict": tr("verdict"),
    "low": tr("from"),
    "high": tr("to"),
    "no_values_file": tr("(too large for this page: ask the report's author)"),
    "because": tr("Say why"),
    "accept": tr("To accept this doubt on this device, add this under devices in the study:"),
    "mask_flawed": tr("To mask the points that stand out, add this under devices in the study:"),
    "mask_point": tr("To mask this point, add this under devices in the study:"),
    "mask_hint": tr("Click a measured point for the lines that would mask it."),
    "values": tr("Values"),
    "median": tr("median"),
    "quartiles": tr("quartiles"),
    **DIE_STATES,
    "simulated_note": tr("The data in this report are simulated, not measured."),
}
