# Pareto-frontier entropy search with a variational lower bound
_target_: jes.baselines.pfev.PFEV
label: PFEV
line_style: {color: "#8C2D04", linestyle: solid, marker: "h", order: 190}
pareto_samples: 10  # S
pareto_points: 50  # p
features: 500
noise_draws: 1  # for each sample
raw_points: null  # 1000·D
starts: 8
