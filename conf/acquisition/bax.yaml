# Bayesian algorithm execution: JES without the truncation
_target_: jes.baselines.mes.BAX
label: BAX
line_style: {color: "#AA4499", linestyle: dashed, marker: "P", order: 80}
pareto_samples: 10  # S
pareto_points: 10  # p
features: 500
raw_points: null  # 1000·D
starts: null  # 5·D
