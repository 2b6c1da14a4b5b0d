# ZDT1 at its original size: 30 inputs, 2 objectives
label: ZDT1 (D = 30)
function:
  _target_: jes.problems.zdt1.problem
  dim: 30
reference_point: [11, 11]
noise_std: [0.01, 0.1]
noise_scale: 1
