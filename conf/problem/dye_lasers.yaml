# Computed molecules for lasers: 3,458 rows, 3 choices, 3 objectives
label: Dye lasers
function:
  _target_: jes.problems.tables.problem
  name: dye_lasers
noise_scale: 1
