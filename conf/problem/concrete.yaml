# Measured strengths of concrete, and its global warming potential: 146 mixes, 9 inputs, 2 objectives
label: Concrete
function:
  _target_: jes.problems.tables.problem
  name: concrete
noise_scale: 1
