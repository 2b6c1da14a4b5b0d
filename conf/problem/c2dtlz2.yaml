# A front in three pieces: 4 inputs, 2 objectives, 1 constraint
label: C2-DTLZ2
function:
  _target_: jes.problems.c2dtlz2.problem
  dim: 4
reference_point: [1.1, 1.1]
noise_std: [0.015, 0.015, 0.005]
noise_scale: 1
