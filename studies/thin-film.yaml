# Simulated oxide thin-film transistors on 30 nm of a high-k insulator, as deposited and annealed,
# and a capacitor of that insulator on silicon. data/thin_film.py holds the true values.
format: 1
title: Annealing of oxide thin-film transistors
simulated: true

data:
  root: ../data/simulated/thin-film
  curves:
    - {path: "{film}_transfer.csv", branch: first, with: {structure: transistor}}
    - {path: "{film}_output.csv", with: {structure: transistor}}
    - {path: capacitor.csv, with: {structure: capacitor, w: 200 um, l: 200 um}}

devices:
  - with: {type: n, tox: 30 nm, eps_r: 8, temperature: 300 K}
  - where: {structure: transistor}
    with: {w: 50 um}

sets:
  transistors: {structure: transistor}
  typical: {structure: transistor, l: 20 um}
  shown: {structure: transistor, l: 20 um, die: 1}
  capacitor: {structure: capacitor}

bias:
  linear: {vds: 0.1 V}
  saturated: {vds: 8 V}

parameters:
  vth: {method: vth.extrapolation, at: linear}
  swing: {method: subthreshold_swing, at: linear}
  window: {method: hysteresis, at: linear}
  ion: {method: current, at: {vds: 8 V, vgt: 5 V}, per: W}
  ioff: {method: current, at: {vds: 8 V, vgs: -2 V}, per: W}
  on_off: {method: on_off, at: saturated}
  ig: {method: gate_current, at: linear}
  gm: {method: gm_max, at: linear, per: W}
  mu_fe: {method: mobility.gm_max, at: linear, symbol: "µ_{FE}"}
  mu_y: {method: mobility.y_recursive, at: linear}
  c_ox: {method: oxide_capacitance, set: capacitor}
  vfb: {method: flat_band, set: capacitor}
  doping: {method: doping, set: capacitor}

report:
  sections:
    - summary: {parameters: [vth, swing, window, on_off, mu_fe], set: typical, by: film}
    - text: {title: The devices, file: thin-film/devices.md}
    - curves: {id: curves, title: Transfer and output curves, set: shown, series: film, show: [log, transfer, output]}
    - evidence: {id: hysteresis, title: Hysteresis, parameter: window, set: shown}
    - tlm: {id: contacts, set: transistors, by: film, at: {vds: 0.1 V, vgt: [2 V, 3 V, 4 V, 5 V]}}
    - plot: {id: mobility, title: "Mobility with and without the contacts", y: [mu_fe, mu_y], x: l, series: film}
    - table: {id: insulator, title: The gate insulator, parameters: [c_ox, c_ox.tox, c_ox.eps_r, vfb, doping], set: capacitor}
    - evidence: {id: capacitor, title: The capacitor's curve, parameter: vfb}
    - text: {title: Reporting checklist, file: thin-film/checklist.md}
    - table:
        id: metrics
        title: Spread between devices
        set: typical
        parameters: [ion, ioff, on_off, ig, vth, window, swing, gm, mu_fe]
        rows: parameter
        columns: film
