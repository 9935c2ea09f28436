# The monthly report from a wafer prober's files alone, with no curves. The data are simulated.
format: 1
title: Monthly wafer report, from the tester
simulated: true

data:
  root: ../data/simulated/tester
  values:
    - path: "*/*.txt"             # each file names its own lot, wafer and date
      parameters: all
      limits: file
      repeats: last               # a retested die

report:
  per: batch
  sign_off: [Prepared, Approved]
  sections:
    - summary
    - yield: {id: yield, good_bins: [1]}
    - wafer_map: {id: map, show: [bins, stacked, values], parameters: [vth], y_axis: down, notch: down}
    - limits: {id: limits}
    - distribution: {id: wafers, title: Wafer by wafer, parameters: [vth, rdson], by: [wafer]}
    - distribution: {id: normal, title: Probability plot, parameters: [vth], by: [wafer], show: [probability]}
    - compare: {id: lots, title: Against the last lot, by: batch}
    - correlation: {id: related, pairs: 3}
    - trend: {id: trend, parameters: [vth, rdson, bvdss]}
