# Parallel feasible Pareto frontier entropy search
_target_: jes.baselines.pf2es.PF2ES
label: PF2ES
line_style: {color: "#7B5CD6", linestyle: dashed, marker: "h", order: 200}
pareto_samples: 10  # S
pareto_points: 50  # p
features: 500
shift: 0.04  # of each sampled front's range
raw_points: null  # 1000·D
starts: null  # 5·D
