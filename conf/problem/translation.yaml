# Measured translation models' quality and speed: 767 rows, 6 inputs, 2 objectives
label: Translation
function:
  _target_: jes.problems.tables.problem
  name: translation
noise_scale: 1
