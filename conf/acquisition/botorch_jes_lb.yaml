# BoTorch's own JES-LB, as a cross-check of ours
_target_: jes.baselines.botorch_adapter.BoTorch
label: BoTorch JES-LB
line_style: {color: "#994455", linestyle: dashed, marker: "X", order: 250}
function: botorch.acquisition.multi_objective.joint_entropy_search.qLowerBoundMultiObjectiveJointEntropySearch
options:
  estimation_type: LB
pareto_samples: 10  # S
pareto_points: 10  # p
features: 500
include_observations: true
raw_points: null  # 1000·D
starts: null  # 5·D
