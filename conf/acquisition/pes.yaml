# Predictive entropy search, by expectation propagation
_target_: jes.baselines.pes.PES
label: PES
line_style: {color: "#56B4E9", linestyle: solid, marker: "P", order: 70}
pareto_samples: 10  # S
pareto_points: 10  # p
features: 500
raw_points: null  # 1000·D
starts: null  # 20
jitter: 0.001
tolerance: 0.05
