# Measured yields of a direct arylation, and its cost: 1,728 rows, 5 inputs, 2 objectives
label: Direct arylation
function:
  _target_: jes.problems.tables.problem
  name: arylation
noise_scale: 1
