# BoTorch's smoothed logarithm of NEHVI
_target_: jes.baselines.botorch_adapter.BoTorch
label: BoTorch qLogNEHVI
line_style: {color: "#225522", linestyle: dashdot, marker: "D", order: 270}
function: botorch.acquisition.multi_objective.logei.qLogNoisyExpectedHypervolumeImprovement
options:
  prune_baseline: true
mc_samples: 128
raw_points: null  # 1000·D
starts: null  # 10·D, or 5·D in a batch
