# Optuna's GP sampler, with its own model and search
_target_: jes.baselines.ask_tell.AskTell
label: Optuna GP
line_style: {color: "#1B6F8A", linestyle: dashed, marker: "*", order: 220}
optimizer: jes.baselines.optuna_study.OptunaStudy
options:
  sampler: optuna.samplers.GPSampler
