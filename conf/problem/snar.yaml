# The paper's flow reactor: 4 inputs, 2 objectives, 3% noise
label: SnAr
function:
  _target_: jes.problems.snar.problem
  corrected: false
reference_point: [-5.5, 5]
noise_std: [0.12, 0.08]
noise_scale: 1
