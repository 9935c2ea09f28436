# A thesis's figures and tables on mobility, composed from the simulated fins of finfet.yaml.
format: 1
title: Figures of a thesis on FinFET mobility
simulated: true

data:
  root: ../data/simulated/finfet
  curves:
    - path: "fins_{type}_VD{vd}.csv"
      with: {structure: fins}
    - path: lengths_in_field.csv
      with: {structure: magnet, type: n, w: 9870 nm, vd: 10 mV}
    - path: films.csv
      with: {structure: film, type: n, l: 10 um, temperature: 300 K, vd: 50 mV}
  values:
    - path: "truth_?.csv"
      parameters: {mu_true: {column: mobility, unit: cm²/V·s, symbol: "µ_{true}", title: true mobility}}
      with: {structure: fins}

devices:
  - with: {shape: fin, h_fin: 60 nm, gates: 3, tox: 2 nm}
  - where: {structure: film}
    with: {shape: rectangle, tbox: 145 nm}

sets:
  fins: {structure: fins, type: n}
  both types: {structure: fins, temperature: 300 K}
  lengths: {structure: fins, type: n, w: 870 nm}
  widths: {structure: fins, type: n, l: 10 um}
  magnet: {structure: magnet, type: n}
  film: {structure: film}

bias:
  linear: {vds: 10 mV}
  film: {vds: 50 mV, vbs: [-10 V, -5 V, 0 V, 5 V]}

parameters:
  vth: {method: vth.extrapolation, at: linear, set: fins}
  swing: {method: subthreshold_swing, at: linear, set: fins}
  gm_max: {method: gm_max, at: linear, set: fins}
  mu_gm: {method: mobility.gm_max, at: linear, set: fins, symbol: "µ_{gm}"}
  mu_y: {method: mobility.y_function, at: linear, set: fins, symbol: "µ_{Y}"}
  mu: {method: mobility.y_recursive, at: linear, set: fins, symbol: "µ_{0}"}
  mu_mclarty: {method: mobility.mclarty, at: linear, set: fins, symbol: "µ_{McL}"}
  mu_cv: {method: mobility.split_cv, at: linear, set: fins, symbol: "µ_{eff}"}
  mu_mr: {method: mobility.magnetoresistance, at: linear, set: magnet}
  mu_low: {method: mobility.y_recursive, at: linear, set: magnet, symbol: "µ_{0}"}
  film_gm: {method: mobility.gm_max, at: film, set: film, symbol: "µ_{gm,front}"}
  film_y: {method: mobility.y_recursive, at: film, set: film, symbol: "µ_{0,front}"}
  error_gm: {formula: 100 * (mu_gm / mu_true - 1), symbol: "ε_{gm}"}
  error_y: {formula: 100 * (mu_y / mu_true - 1), symbol: "ε_{Y}"}
  error_mclarty: {formula: 100 * (mu_mclarty / mu_true - 1), symbol: "ε_{McL}"}
  error_cv: {formula: 100 * (mu_cv / mu_true - 1), symbol: "ε_{eff}"}
  # A = L / (Cox·Vds), with Cox = 3.453e-11 F/m over tox, and 1e4 cm² in a m².
  dauge: {formula: 1e4 * gm_max * l * tox / (3.453e-11 * vds), unit: m·cm²/V·s, symbol: "A·g_{m,max}"}
  vikram: {formula: mu_cv * (w + 2 * h_fin), symbol: "µ_{eff}·(W + 2H_{fin})"}

report:
  sections:
    - plot: {id: vth-swing-l, hidden: true, y: vth, y2: swing, x: l, set: lengths, where: {temperature: 300 K}}
    - plot: {id: vth-swing-w, hidden: true, y: vth, y2: swing, x: w, set: widths, where: {temperature: 300 K}}
    - figure: {id: vth-swing, title: Threshold and swing, of: [vth-swing-l, vth-swing-w]}
    - plot:
        id: insets
        y: [swing, vth]
        x: l
        series: temperature
        set: lengths
        inset: {x: temperature, where: {l: 410 nm}}

    - evidence: {id: y-line, hidden: true, parameter: mu_y, set: lengths, where: &one {l: 910 nm, temperature: 300 K}}
    - curves: {id: y-error, hidden: true, y: mu.model_error, between: [0.5 V, 1.3 V], set: lengths, where: *one}
    - figure: {id: y-function, title: The Y function, of: [y-line, y-error]}
    - curves: {id: x-function, x: vgs, y: [mu_y.x, mu_y.x_line], set: lengths, where: *one}
    - evidence: {id: mclarty, parameter: mu_mclarty, set: lengths, where: *one}
    - table:
        id: y-errors
        title: The methods against the true mobility
        parameters: [mu_y, mu_true, error_y]
        rows: [l]
        footer: [min, max]
        set: lengths
        where: {temperature: 300 K}
    - table: &four
        id: errors-by-length
        title: Four methods by length
        parameters: [mu_gm, error_gm, mu_y, error_y, mu_mclarty, error_mclarty, mu_cv, error_cv]
        rows: [parameter]
        columns: [l]
        set: lengths
        where: {temperature: 300 K}
    - table: {<<: *four, id: errors-by-width, title: Four methods by width, columns: [w], set: widths}
    - plot: {id: by-length, y: [mu_y, mu_gm], overlay: true, x: l, series: temperature, set: lengths}
    - plot: {id: by-width, y: [mu_y, mu_gm], overlay: true, x: w, series: temperature, set: widths}
    - plot:
        id: narrow-and-wide
        y: [{of: mu_y, where: {w: 870 nm}}, {of: mu_cv, where: {w: 50 nm}}]
        overlay: true
        x: temperature
        set: widths
    - plot: {id: by-back-gate, y: [film_y, film_gm], overlay: true, x: vbs, series: w}

    - curves: {id: cv-widths, hidden: true, x: vgs, y: mu_cv.curve, series: w, set: widths, where: {temperature: 300 K}}
    - curves: {id: cv-lengths, hidden: true, x: vgs, y: mu_cv.curve, series: l, set: lengths, where: {temperature: 300 K}}
    - figure: {id: split-cv, title: Split C–V, of: [cv-widths, cv-lengths]}

    - curves: {id: r-field, hidden: true, x: field, y: mu_mr.resistance, at: {vgs: [0.7 V, 0.9 V, 1.1 V]}, where: {temperature: 77 K, l: 1.5 um}}
    - curves: {id: r-square, hidden: true, x: field**2, y: mu_mr.resistance, at: {vgs: [0.7 V, 0.9 V, 1.1 V]}, where: {temperature: 77 K, l: 1.5 um}}
    - figure: {id: resistance, title: Magnetoresistance, of: [r-field, r-square]}
    - curves: {id: mr-density, x: mu_mr.density, y: mu_mr.curve, series: temperature, between: [0.6 V, 1.3 V], where: {l: 1.5 um}}
    - plot: {id: mr-temperature, y: [mu_low, mu_mr], overlay: true, x: temperature, series: l, where: {field: 0 T}, log: [x, y]}
    - plot: {id: mr-length, y: [mu_low, mu_mr], overlay: true, x: l, series: temperature, where: {field: 0 T}}

    - plot: {id: dauge, title: Daugé's line, y: dauge, x: w, fit: linear, set: widths, where: {temperature: 300 K}}
    - plot: {id: vikram, title: Vikram's line, y: vikram, x: w, fit: linear, set: widths, where: {temperature: 300 K}}
    - curves: {id: differential, x: vgs, y: [differential.top, differential.side], set: fins, where: {temperature: 300 K}}
    - fin_separation: {id: faces, hidden: true, set: fins}
    - table:
        id: faces-errors
        title: Top and sidewall mobility
        from: faces
        where: {temperature: 300 K}
        values: [mu_top, {error: 100 * (mu_top / 650 - 1)}, mu_side, {error: 100 * (mu_side / 325 - 1)}]
        rows: [method]
    - fin_separation: {id: types, hidden: true, set: both types}
    - table: {id: faces-types, from: types, values: [mu_top, mu_side], rows: [method], columns: [type]}
    - plot:
        id: faces-temperature
        from: faces
        y: [mu_top, mu_side]
        overlay: true
        x: temperature
        series: method
        log: [x, y]
