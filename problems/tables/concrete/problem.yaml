# NOTICE has the credit for these data, and LICENSE their source's licence.
table: data.csv
inputs:
  Material Source: {choices: [0, 1]}
  Cement (kg/m3): [0, 895]
  Fly Ash (kg/m3): [0, 533]
  Slag (kg/m3): [0, 1199]
  Water (kg/m3): [43, 443]
  HRWR (kg/m3): [0, 14.67]
  Fine Aggregate (kg/m3): [423, 2357]
  Coarse Aggregates (kg/m3): [0, 1356]
  Temp (C): {values: [-20, 10, 22]}
objectives: {Strength (Mean): max, GWP: min}
