# A chapter on ageing: each device's change from its own fresh state, against stress time.
format: 1
title: Ageing under negative bias stress
simulated: true

labels:
  aged: {unit: s, symbol: t, title: stress time}
  stress: {unit: V, symbol: "V_{stress}", title: stress voltage}

data:
  root: ../data/simulated/ageing
  curves: "{stress}/{device}.csv"

devices:
  - with: {w: 10 um, l: 1 um, tox: 4 nm, temperature: 125 °C}

parameters:
  vth: {method: vth.extrapolation}
  gm: {method: gm_max}
  ion: {method: current, at: {vgs: 1.2 V, vds: 50 mV}}
  dvth: {method: change, of: vth, since: {aged: 0}}
  dgm: {method: change, of: gm, since: {aged: 0}, as: percent}
  dion: {method: change, of: ion, since: {aged: 0}, as: percent}
  shift: {formula: abs(dvth), symbol: "|ΔV_{th}|", title: size of the threshold shift}

report:
  sections:
    - summary: {parameters: [dvth, dgm, dion], where: {aged: 10000 s}}
    - plot:
        id: kinetics
        title: The threshold's shift
        y: shift
        x: aged
        series: stress
        where: {aged: {min: 1 s}}
        log: [x, y]
        fit: power_law
    - plot: {id: losses, title: Transconductance and current, y: [dgm, dion], x: aged, series: stress}
    - curves: {id: family, title: One device, show: [log, gm], series: aged, where: {device: P9}}
    - plot: {id: mechanism, title: Mobility against charge, y: dgm, x: shift, series: stress}
    - table: {id: at-the-end, title: After the whole stress, parameters: [dvth, dgm, dion], by: stress, where: {aged: 10000 s}}
