# A front in sixteen pieces: 8 inputs, 5 objectives
label: DTLZ7 (M = 5)
function:
  _target_: jes.problems.dtlz7.problem
  dim: 8
  objectives: 5
noise_scale: 1
