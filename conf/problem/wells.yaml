# Gaussian wells around a pentagon: 6 inputs, 5 objectives
label: Five wells
function:
  _target_: jes.problems.synthetic.wells.problem
  dim: 6
  objectives: 5  # the reference point and the noise follow this
noise_scale: 1
