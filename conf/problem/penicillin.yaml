# The paper's fermentation: 7 inputs, 3 objectives, 1% noise
label: Penicillin
function:
  _target_: jes.problems.penicillin.problem
reference_point: [1.85, 86.93, 514.7]
noise_std: [0.14, 0.8, 3.8]
noise_scale: 1
