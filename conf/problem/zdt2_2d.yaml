# ZDT2 with 2 inputs, for the sensitivity and noise studies
label: ZDT2 (D = 2)
function:
  _target_: jes.problems.zdt2.problem
  dim: 2
reference_point: [11, 11]
noise_std: [0.1, 0.8]
noise_scale: 1
