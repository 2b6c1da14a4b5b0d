# A measured Suzuki coupling: 352 rows, 3 choices, 2 objectives
label: Suzuki coupling
function:
  _target_: jes.problems.tables.problem
  name: suzuki
noise_scale: 1
