# Max-value entropy search, with the moment-matching lower bound
_target_: jes.baselines.mes.MES
label: MES-LB
line_style: {color: "#0072B2", linestyle: solid, marker: "s", order: 110}
estimate: lb
pareto_samples: 10  # S
pareto_points: 10  # p
features: 500
include_observations: true
raw_points: null  # 1000·D
starts: null  # 5·D
