# BoTorch's smoothed logarithm of NParEGO
_target_: jes.baselines.botorch_adapter.BoTorch
label: BoTorch qLogNParEGO
line_style: {color: "#EE3377", linestyle: dashdot, marker: "^", order: 280}
function: botorch.acquisition.multi_objective.parego.qLogNParEGO
options:
  prune_baseline: true
mc_samples: 128
raw_points: null  # 1000·D
starts: null  # 10·D, or 5·D in a batch
