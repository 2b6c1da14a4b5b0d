# Thompson sampling: the best Pareto points of one sampled path
_target_: jes.baselines.tsemo.TSEMO
label: TSEMO
line_style: {color: "#E69F00", linestyle: solid, marker: "v", order: 20}
features: 500
