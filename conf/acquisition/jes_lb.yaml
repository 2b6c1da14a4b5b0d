# Joint entropy search, with the moment-matching lower bound
_target_: jes.acquisition.joint.JES
label: JES-LB
line_style: {color: "#D55E00", linestyle: solid, marker: "o", order: 150}
estimate: lb
pareto_samples: 10  # S
pareto_points: 10  # p
features: 500
include_observations: true
raw_points: null  # 1000·D
starts: null  # 5·D
