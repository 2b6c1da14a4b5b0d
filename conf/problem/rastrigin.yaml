# Many local minima: 2 inputs, 1 objective
label: Rastrigin
function:
  _target_: jes.problems.rastrigin.problem
  dim: 2
noise_std: [0.8]
noise_scale: 1
