# Space-filling points that ignore the data
_target_: jes.baselines.sobol.Sobol
label: Sobol
line_style: {color: "#555555", linestyle: solid, marker: "x", order: 10}
