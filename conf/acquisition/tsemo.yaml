# Thompson sampling: the best Pareto points of one sampled path
_target_: jes.baselines.tsemo.TSEMO
label: TSEMO
features: 500
