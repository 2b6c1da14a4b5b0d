# The flow reactor with mass conserved: 4 inputs, 2 objectives
label: SnAr (corrected)
function:
  _target_: jes.problems.snar.problem
  corrected: true
reference_point: [-5.5, 5]
noise_std: [0.12, 0.08]
noise_scale: 1
