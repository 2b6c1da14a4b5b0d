# pymoo's NSGA-II, as in the paper: the same algorithm, far slower
_target_: jes.pareto.solvers.PymooNSGA2
population: 100
generations: 500
offspring: 10
