"""The errors of the capacitor methods, `tlm`, `hysteresis`, `on_off` and `gate_current`."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import expit

from data.capacitor import MosCapacitor
from data.electrostatics import log_uniform
from data.transistor import Transistor, measured, sweep
from reportgen import physics
from reportgen.physics.doubts import attempt
from tests.support.ngspice import simulate

AREA = 1e-8
WIDTH, LENGTHS = 20e-6, np.array([1, 2, 4, 8, 16]) * 1e-6


def capacitors(count, mode="high", traps=0.0):
    """Each with its sweep. Half lie on n-silicon, whose curve is the mirror image."""
    random = np.random.default_rng(11)
    for index in range(count):
        true = MosCapacitor(
            log_uniform(random, 3e-9, 100e-9),
            random.choice([3.9, 9.0]),
            log_uniform(random, 1e21, 5e23),
            random.uniform(-1.2, 0.2),
            random.choice([250.0, 300.0, 300.0, 375.0]),
        )
        true = replace(true, traps=traps * true.cox / 1.602e-19)
        reach = (2 + 1.5 * true.charge(np.array(35.0), False) / true.cox) * (1 + traps)
        vg = true.flat_band + np.linspace(-reach, reach, random.choice([101, 201, 401]))
        noise = log_uniform(random, 1e-4, 2e-3) * true.cox
        c = AREA * random.normal(true.capacitance(vg, mode), noise)
        sign = (-1) ** index
        yield replace(true, flat_band=sign * true.flat_band), sign * vg, c


def capacitor_results(cases):
    """For each method, pairs of its result and the truth."""
    pairs = {"oxide_capacitance": [], "doping": [], "flat_band": []}
    for true, vg, c in cases:
        for name, truth in zip(pairs, (true.cox, true.doping / 1e6, true.flat_band), strict=True):
            pairs[name].append((tried(name, vg, c, area=AREA, temperature=true.temperature), truth))
    return pairs


def tried(name, *arrays, **keywords):
    return attempt(lambda: getattr(physics, name)(*arrays, **keywords))


def channel_curves(count):
    """Gate-to-channel curves, from as abrupt as silicon's to as broad as a poor film's."""
    random = np.random.default_rng(12)
    for _ in range(count):
        true, tail = MosCapacitor(), log_uniform(random, 0.03, 0.6)
        vg = np.linspace(-1, 1, 201) * max(1.5, 12 * tail)
        shape = expit(vg / tail) + log_uniform(random, 0.01, 1)
        yield true, vg, AREA * true.cox * random.normal(shape, 3e-4)


def spice_family(folder, contact, lengths=LENGTHS, gains=None, shifts=None, vds=0.1):
    """BSIM4 transistors behind two resistors of `contact` Ω·m. Gives Vgs and the currents."""
    lines = [f"vd d 0 {vds}", "vg g 0 0"]
    for index, length in enumerate(lengths):
        gain, shift = (1, 0) if gains is None else (gains[index], shifts[index])
        lines += [
            f".model m{index} nmos level=14 version=4.8 toxe=20n toxp=20n toxm=20n rdsw=0 vsat=1e8 "
            f"vth0={0.7 + shift} u0={0.005 * gain} ua=0 ub=0 uc=0 dvt0=0 lpe0=0 eta0=0 ndep=1e16",
            f"v{index} d a{index} 0",
            f"rd{index} a{index} d{index} {contact / WIDTH}",
            f"rs{index} s{index} 0 {contact / WIDTH}",
            f"m{index} d{index} g s{index} 0 m{index} w={WIDTH} l={length}",
        ]
    vectors = {f"i{index}": f"i(v{index})" for index in range(len(lengths))}
    circuit = "\n".join([*lines, ".options reltol=1e-7 abstol=1e-16"])
    found = simulate(folder, circuit, "dc vg -1 6 0.05", vg="v(g)", **vectors)
    return found.vg.to_numpy(), found[list(vectors)].to_numpy().T


def tlm_results(folder, count, scatter):
    """Contacts of 0.1 to 30 kΩ·µm, on devices whose mobility and threshold (in V) scatter."""
    random = np.random.default_rng(13)
    for _ in range(count):
        contact = log_uniform(random, 1e-4, 3e-2)
        gains, shifts = random.normal(1, scatter, 5), random.normal(0, 3 * scatter, 5)
        vg, ids = spice_family(folder, contact, gains=gains, shifts=shifts)
        ids = measured(ids, random)
        yield tried("tlm", vg, ids, lengths=LENGTHS, w=WIDTH, vds=0.1, vgt=4), contact


def films(count):
    """A thin film's sweep, with its relative noise and its floor."""
    random = np.random.default_rng(14)
    for _ in range(count):
        device = Transistor(tox=50e-9, mobility=10, vth=1, n=random.uniform(1.5, 8), theta1=0.02)
        vg = sweep(-6, 10, random.choice([0.05, 0.1, 0.25]))
        yield (
            random,
            device,
            vg,
            (log_uniform(random, 3e-4, 1e-2), log_uniform(random, 1e-14, 1e-11)),
        )


def hysteresis_results(count):
    for random, device, vg, noise in films(count):
        shift = random.choice([0, 1, -1]) * log_uniform(random, 0.02, 2)
        there, back = device.current(vg, 0.1), device.current(vg[::-1] - shift, 0.1)
        current = measured(np.r_[there, back] + 1e-12, random, *noise)
        yield tried("hysteresis", np.r_[vg, vg[::-1]], current), shift


def on_off_results(count):
    for random, device, vg, noise in films(count):
        true = device.current(vg, 0.1) + log_uniform(random, 1e-15, 1e-9)
        yield tried("on_off", vg, measured(true, random, *noise)), true.max() / true.min()


def gate_results(count):
    for random, _, vg, noise in films(count):
        true = log_uniform(random, 1e-14, 1e-8) * np.sinh(vg / 3) / np.sinh(vg[-1] / 3)
        yield tried("gate_current", vg, measured(true, random, *noise)), true.max()


def score(pairs, relative=True):
    """Counts by status, the errors of the `ok` values, and how often intervals and bounds hold."""
    pairs = list(pairs)
    given = [(result, truth) for result, truth in pairs if result]
    ok = [(result, truth) for result, truth in given if not result.doubt]
    bounds = [(result, truth) for result, truth in given if result.bound]
    errors = [abs(result.value - truth) / (abs(truth) if relative else 1) for result, truth in ok]
    return {
        "n": len(pairs),
        "ok": len(ok),
        "failed": len(pairs) - len(given),
        "median": float(np.median(errors or [0])),
        "worst": float(max(errors, default=0)),
        "covered": sum(abs(result.value - truth) <= result.half_width for result, truth in ok),
        "bounds": len(bounds),
        "held": sum((r.value >= truth) == (r.bound == "upper") for r, truth in bounds),
    }


def show(name, pairs, relative=True):
    found = score(pairs, relative)
    errors = [
        f"{100 * found[key]:.1f} %" if relative else f"{1e3 * found[key]:.0f} mV"
        for key in ("median", "worst")
    ]
    counts = f"{found['ok']} of {found['n']} | {found['failed']}"
    held = f"{found['held']} of {found['bounds']}" if found["bounds"] else ""
    print(f"| {name} | {counts} | {' | '.join(errors)} | {found['covered']} | {held} |")


def main():
    print(
        "| Method and data | `ok` | Failed | Median error | Largest | Covered | Bounds that hold |"
    )
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for label, cases in {
        "high frequency": capacitors(200),
        "low frequency": capacitors(200, "low"),
        "deep depletion": capacitors(200, "deep"),
        "traps of 0.1·Cox": capacitors(200, traps=0.1),
        "traps of 0.5·Cox": capacitors(200, traps=0.5),
        "gate to channel": channel_curves(200),
    }.items():
        for name, pairs in capacitor_results(cases).items():
            show(f"`{name}`, {label}", pairs, name != "flat_band")
    with tempfile.TemporaryDirectory() as folder:
        for scatter in (0, 0.02):
            show(f"`tlm`, scatter of {100 * scatter:g} %", tlm_results(Path(folder), 60, scatter))
    show("`hysteresis`", hysteresis_results(200), relative=False)
    show("`on_off`", on_off_results(200))
    show("`gate_current`", gate_results(200))
