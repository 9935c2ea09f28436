format: 1
title: Lot report
simulated: true
data:
  root: data
  values: [{path: "{batch}/dies.csv", parameters: all}]
limits:
  vth: {min: 0.3 V, max: 0.6 V}
report:
  per: batch
  sections: [table]
