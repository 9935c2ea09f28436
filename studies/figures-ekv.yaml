# The step-by-step EKV extraction, composed from lines and formulas on the simulated data of ekv.yaml.
format: 1
title: Figures of a thesis on the EKV model
simulated: true

data:
  root: ../data/simulated/ekv
  curves:
    - path: "{type}mos_W{w}_L{l}_*.csv"
      with: {temperature: 300 K}

sets:
  long: {type: n, l: 2 um}

parameters:
  ekv: {method: ekv}
  root: {method: line, curve: source, at: {vgs: 2 V}, x: vs, y: sqrt(id), between: [0.5 V, 0.8 V], symbol: "V_{P}"}
  ut: {formula: 8.617333e-5 * temperature, unit: V, symbol: "U_{T}"}
  specific: {formula: (2 * ut * root.slope)**2, symbol: "I_{S}"}
  vto: {method: line, curve: pinch-off, x: vg, y: vp, between: [0.4 V, 1 V], symbol: VTO}
  beta: {formula: ekv.kp * w / l, symbol: β}

report:
  sections:
    - curves: {id: source, x: vs, y: id, log: [y], set: long}
    - evidence: {id: root-line, parameter: root, set: long}
    - table: {id: specific, title: The specific current, parameters: [root.slope, root.intercept, ut, specific], rows: [type, l]}
    - evidence: {id: pinch-off, parameter: vto, set: long}
    - curves: {id: specific-curve, hidden: true, x: ekv.vp, y: ekv.ispec_curve, curve: pinch-off, set: long}
    - curves:
        id: slope-factor
        hidden: true
        x: vg
        y: [{of: "d(vg, vp)", label: measured}, {of: "d(vg, ekv.vp)", label: EKV model}, {of: ekv.n_curve, label: "n in I_{S}"}]
        between: [0.5 V, 2.5 V]
        set: long
    - figure: {id: along-gate, title: Specific current and slope factor, of: [specific-curve, slope-factor]}
    - table: {id: gain, title: Gain and attenuation, parameters: [ekv.kp, ekv.theta, beta], rows: [type, w, l]}
    - curves: {id: fit, x: vds, y: [id, ekv.id], series: vgs, set: long}
    - curves: {id: model-error, x: vds, y: 100 * (ekv.id / id - 1), series: vgs, between: [0.05 V, 2.5 V], set: long}
    - curves: {id: efficiency, x: id / (w / l), y: gm / id, log: [x], series: l, at: {vds: 2.5 V}, between: [0.5 V, 2.5 V]}
    - curves: {id: overdrive, x: vgt, y: gm / id, series: l, at: {vds: 2.5 V, threshold: ekv}, where: {type: n}}

figures:
  slope-factor: {y: {label: slope factor}}
  model-error: {y: {label: model error}}
