# The hypervolume knowledge gradient
_target_: jes.baselines.hvkg.HVKG
label: HVKG
line_style: {color: "#000000", linestyle: solid, marker: "X", order: 180}
fantasies: 8
pareto_points: 10  # for each fantasy
raw_points: 512
starts: 8
rounds: 200  # of L-BFGS-B
