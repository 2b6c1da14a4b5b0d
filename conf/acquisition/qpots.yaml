# Pareto optimal Thompson sampling: one sampled path's Pareto points that are farthest from the data
_target_: jes.baselines.qpots.QPOTS
label: qPOTS
line_style: {color: "#B8C400", linestyle: dashdot, marker: "v", order: 210}
features: 500
