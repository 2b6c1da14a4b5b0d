# A spherical front, where about ten inputs matter much: 100 inputs, 2 objectives
label: Sparse DTLZ2
function:
  _target_: jes.problems.synthetic.sparse_dtlz2.problem
  dim: 100
reference_point: [1.5, 1.5]
noise_std: [0.02, 0.02]
noise_scale: 1
