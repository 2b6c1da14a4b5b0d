# The bulk carrier with RE42's ninth constraint: 6 inputs, 4 objectives
label: Marine (RE42)
function:
  _target_: jes.problems.marine.problem
  stability: true
reference_point: [-250, 20000, 25000, 15]
noise_std: [10, 77, 132, 0.07]
noise_scale: 1
