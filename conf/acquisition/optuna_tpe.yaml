# Optuna's tree-structured Parzen estimator
_target_: jes.baselines.ask_tell.AskTell
label: Optuna TPE
line_style: {color: "#A6761D", linestyle: dotted, marker: "*", order: 230}
optimizer: jes.baselines.optuna_study.OptunaStudy
options:
  sampler: optuna.samplers.TPESampler
