# A thesis's figures and tables on Diamond gates, composed from the simulated chips of diamond.yaml.
format: 1
title: Figures of a thesis on Diamond transistors
simulated: true

data:
  root: ../data/simulated/diamond
  curves:
    - path: "chip{die}_idv?.csv"
      with: {structure: transistor}
  values:
    - path: angles.csv
      parameters: {etched: {unit: °, symbol: "α_{etched}", title: measured angle}}
      labels: [alpha]
      with: {structure: test gate}

devices:
  - with: {type: n, tox: 30 nm, temperature: 300 K}
  - {table: layout.csv, where: {structure: transistor}}

sets:
  Diamond: {shape: diamond}
  rectangle: {shape: rectangle}

parameters:
  gm_max: {method: gm_max, at: {vds: 0.2 V}, per: W/L}
  id_sat: {method: current, at: {vgs: 0.4 V, vds: 1 V}, per: W/L}
  angle_error: {formula: 100 * (etched / alpha - 1), title: error}

report:
  sections:
    - table: {id: angles, title: The etched angles, parameters: [etched, angle_error], rows: [alpha]}

    - table: {id: sizes, title: The devices, values: [shape, w, l, l_min, l_max], rows: [device], where: {w: 12 um}}

    - geometry: {id: geometry, hidden: true, slices: [10, 20, 30, 40, 50], where: {w: 12 um}}
    - table:
        id: lengths
        title: Effective length
        from: geometry
        values: [l_eff, {change: 100 * (l_eff / l_rectangle - 1)}]
        rows: [slices]
        columns: [alpha]
    - table:
        id: length-ratios
        from: geometry
        values: l_rectangle / l_eff
        rows: [alpha]
        columns: [slices]
    - plot: {id: length-ratio, from: geometry, y: l_rectangle / l_eff, x: alpha, series: slices}

    - curves:
        id: transfer
        hidden: true
        x: vgs
        y: [id, twin.id, diamond.id]
        at: {vds: 0.2 V}
        where: {device: D2, die: 1}
    - curves:
        id: output
        hidden: true
        x: vds
        y: [id, twin.id, diamond.id]
        at: {vgs: 0.8 V}
        where: {device: D2, die: 1}
    - figure: {id: both-curves, title: A Diamond and its twin, of: [transfer, output]}
    - curves:
        id: normalised
        x: vds
        y: [id, twin.id, diamond.id, diamond_first_order.id]
        at: {vgs: 0.4 V}
        where: {device: D2, die: 1}
        per: W/L
    - curves:
        id: largest-error
        x: alpha
        y: max(100 * abs(diamond.id / id - 1))
        at: {vgs: 0.4 V}
        between: [0.1 V, 2 V]
        set: Diamond

    - curves: {id: intrinsic-gain, x: gm / id, y: gm / gd, series: shape, at: {vds: 1 V}, where: {device: [D2, R2], die: 1}}

    - matching:
        id: spread
        hidden: true
        parameters: id_sat
        test: Diamond
        reference: rectangle
        by: [alpha]
        within: [w]
    - plot: {id: cv, hidden: true, from: spread, y: [cv_test, cv_reference], overlay: true, x: alpha}
    - plot: {id: epsilon-r, hidden: true, from: spread, y: epsilon_r, x: alpha}
    - figure: {id: matching, title: Matching, of: [cv, epsilon-r]}

    - prediction: {id: model, hidden: true, parameters: [gm_max, id_sat], model: diamond, by: [alpha]}
    - plot:
        id: means
        hidden: true
        from: model
        y: [mean_measured, mean_model]
        overlay: true
        x: alpha
        where: {parameter: id_sat}
    - plot: {id: errors, hidden: true, from: model, y: epsilon_d, x: alpha, where: {parameter: id_sat}}
    - figure: {id: prediction, title: Prediction, of: [means, errors]}
    - plot: {id: gm-error, from: model, y: epsilon_d, x: alpha, where: {parameter: gm_max}}
    - table: {id: model-errors, title: The model's errors, from: model, values: epsilon_d, rows: [parameter], columns: [alpha]}

    - prediction: &chips
        id: n10
        title: 10 slices
        hidden: true
        parameters: gm_max
        model: diamond
        slices: 10
        where: {device: D2}
        chips: true
    - prediction: {<<: *chips, id: n20, title: 20 slices, slices: 20}
    - table:
        id: chips
        title: Chip by chip
        from: [n10-chips, n20-chips]
        values: [measured, model, t]
        rows: [die]
        columns: [from]
        footer: [mean, std]
    - distribution: {id: chip-spread, from: n20-chips, values: t, show: [histogram, probability]}

figures:
  largest-error: {y: {label: largest error}}
  cv: {y: {label: cv}, legend: {cv test: Diamond, cv ref.: rectangle}}
