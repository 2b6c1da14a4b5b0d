# BoTorch's noisy expected hypervolume improvement
_target_: jes.baselines.botorch_adapter.BoTorch
label: BoTorch qNEHVI
line_style: {color: "#6699CC", linestyle: dotted, marker: "D", order: 260}
function: botorch.acquisition.multi_objective.monte_carlo.qNoisyExpectedHypervolumeImprovement
options:
  prune_baseline: true
mc_samples: 128
raw_points: null  # 1000·D
starts: null  # 10·D, or 5·D in a batch
