"""The baseline: the same numbers, figures and tables from pandas, numpy, pyplot and WeasyPrint.

Run as `plain_script.py values|report FOLDER`. It screens nothing and gives no uncertainties.
"""

import base64
import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd

LABELS = {
    "vth": r"$V_\mathrm{th}$ (V)", "swing": r"$S$ (mV/dec)", "gm_max": r"$g_\mathrm{m,max}$ (S)",
    "ion": r"$I_\mathrm{on}$ (A)",
}  # fmt: skip
GATE, CURRENT = r"$V_\mathrm{gs}$ (V)", r"$I_\mathrm{d}$ (A)"


def extract(table):
    vg, vd, current = (table[name].to_numpy() for name in ("Vg", "Vd", "Id"))
    x, y = vg[vd == 0.05], current[vd == 0.05]
    gm = np.gradient(y, x)
    peak, clear = gm.argmax(), y > 1e-10
    return {
        "vth": x[peak] - y[peak] / gm[peak] - 0.025,
        "swing": 1e3 / np.gradient(np.log10(y[clear]), x[clear]).max(),
        "gm_max": gm[peak],
        "ion": np.interp(1.2, vg[vd == 1.2], current[vd == 1.2]),
    }


def values(folder):
    paths = sorted((folder / "data").rglob("*.csv"))
    rows = [{"file": path.name, **extract(pd.read_csv(path))} for path in paths]
    pd.DataFrame(rows).to_csv(folder / "plain.csv", index=False)


def report(folder):
    import matplotlib.pyplot as plt
    from weasyprint import HTML

    parts, rows, curves = [], [], []
    for path in sorted((folder / "data").glob("*.csv")):
        labels = dict(zip(("die", "w", "l"), map(float, path.stem.split("_")), strict=True))
        curves.append((table := pd.read_csv(path)).assign(**labels))
        rows.append({**labels, **extract(table)})
    results, curves = pd.DataFrame(rows), pd.concat(curves)

    def add_figure(caption):
        plt.tight_layout()
        plt.savefig(image := io.BytesIO(), format="svg")
        plt.close()
        source = base64.b64encode(image.getvalue()).decode()
        parts.append(f'<figure><img src="data:image/svg+xml;base64,{source}">{caption}</figure>')

    def add_table(rows, names, by):
        long = rows.melt(by, names).groupby(["variable", *by]).value.agg(["count", "mean", "std"])
        parts.append(long.assign(cv=long["std"] / long["mean"]).to_html(float_format="%.3g"))

    add_table(results, list(LABELS), [])
    add_table(results, ["vth"], ["w"])
    for w, own in results.groupby("w"):
        parts.append(f"<h2>W = {w:g} µm</h2>")
        for axes, scale in zip(
            plt.subplots(1, 2, figsize=(6.7, 2.4))[1], ("linear", "log"), strict=True
        ):
            for vd, curve in curves[curves.w == w].groupby("Vd"):
                band = curve.groupby("Vg").Id.quantile([0.1, 0.5, 0.9]).unstack().abs()
                axes.plot(band.index, band[0.5], label=rf"$V_\mathrm{{ds}}$ = {vd} V")
                axes.fill_between(band.index, band[0.1], band[0.9], alpha=0.2)
            axes.set(xlabel=GATE, ylabel=CURRENT, yscale=scale)
        plt.legend()
        add_figure("Transfer curves")
        for names in (["vth", "swing"], ["gm_max", "ion"]):
            for axes, name in zip(plt.subplots(1, 2, figsize=(6.7, 2.4))[1], names, strict=True):
                by_length = own.groupby("l")[name].agg(["mean", "std"])
                axes.errorbar(by_length.index, by_length["mean"], by_length["std"], marker="o")
                axes.set(xlabel="$L$ (µm)", ylabel=LABELS[name])
            add_figure("Against length")
            add_table(own, names, ["l"])
        left, right = plt.subplots(1, 2, figsize=(6.7, 2.4))[1]
        left.hist(own.vth, 6, density=True)
        z, spread = np.linspace(-3.3, 3.3, 67), own.vth.std()
        left.plot(own.vth.mean() + spread * z, np.exp(-(z**2) / 2) / spread / np.sqrt(2 * np.pi))
        left.set(xlabel=LABELS["vth"], ylabel="Density")
        right.boxplot([group.vth for _, group in own.groupby("l")])
        right.set(xlabel="$L$ (µm)", ylabel=LABELS["vth"])
        add_figure("Distribution")
    for name in LABELS:
        plt.figure(figsize=(3.3, 2.2))
        plt.plot(table.Vg, table.Id.abs(), ".")
        plt.gca().set(xlabel=GATE, ylabel=CURRENT, yscale="log" if name == "swing" else "linear")
        add_figure("A worked example")
    page = "<meta charset=utf-8><style>img { max-width: 100% }</style>" + "".join(parts)
    results.to_csv(folder / "plain.csv", index=False)
    (folder / "plain.html").write_text(page, encoding="utf-8")
    HTML(string=page).write_pdf(folder / "plain.pdf")


if __name__ == "__main__":
    {"values": values, "report": report}[sys.argv[1]](Path(sys.argv[2]))
