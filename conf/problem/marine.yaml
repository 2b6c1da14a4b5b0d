# The paper's bulk carrier: 6 inputs, 4 objectives, 0.5% noise
label: Marine
function:
  _target_: jes.problems.marine.problem
  stability: false
reference_point: [-250, 20000, 25000, 15]
noise_std: [10, 77, 132, 0.07]
noise_scale: 1
