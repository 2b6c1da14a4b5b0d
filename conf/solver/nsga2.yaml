# NSGA-II, compiled
_target_: jes.pareto.solvers.NSGA2
population: 100
generations: 500
offspring: 10
