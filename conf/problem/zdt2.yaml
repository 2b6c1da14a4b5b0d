# The paper's ZDT2: 6 inputs, 2 objectives, 10% noise
label: ZDT2
function:
  _target_: jes.problems.zdt2.problem
  dim: 6
reference_point: [11, 11]
noise_std: [0.1, 0.8]
noise_scale: 1
