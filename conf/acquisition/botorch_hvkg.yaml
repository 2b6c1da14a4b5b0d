# BoTorch's hypervolume knowledge gradient, with its own one-shot search
_target_: jes.baselines.botorch_adapter.BoTorch
label: BoTorch HVKG
line_style: {color: "#666633", linestyle: dotted, marker: "X", order: 290}
function: botorch.acquisition.multi_objective.hypervolume_knowledge_gradient.qHypervolumeKnowledgeGradient
mc_samples: 8  # fantasies
pareto_points: 10  # for each fantasy
raw_points: 512
starts: 1
one_shot_iterations: 200  # of L-BFGS-B
