# A brake's mass and stopping time: 4 inputs, 2 objectives, 4 constraints
label: Disc brake
function:
  _target_: jes.problems.disc_brake.problem
reference_point: [5.7771, 3.9651]
noise_std: [0.07, 0.06, 0.5, 0.01, 0.01, 1500]
noise_scale: 1
