# Four wells: 6 inputs, 1 objective
label: Hartmann-6
function:
  _target_: jes.problems.hartmann6.problem
noise_std: [0.03]
noise_scale: 1
