# A coating of five bounded parts that sum to one: 5 inputs, 2 objectives
label: Mixture
function:
  _target_: jes.problems.synthetic.mixture.problem
reference_point: [10, 6.5]
noise_std: [1, 0.05]
noise_scale: 1
