# Computed molecules for flow batteries: 1,408 rows, 4 choices, 3 objectives
label: Redoxmers
function:
  _target_: jes.problems.tables.problem
  name: redoxmers
noise_scale: 1
