# The settings of a run. Any of them can be overridden on the command line, as in budget=30.
# The groups (problem, acquisition, model and so on) and their defaults are in jes/groups.py.
seed: 0
q: 1  # points in a batch
budget: 100  # evaluations after the initial design, or their cost if decoupled or with a fidelity
initial: null  # 2(D+1)
epsilon: 0  # the probability of a greedy step on the posterior mean
decoupled: false  # evaluate one objective at a time
multi_fidelity: false  # let each step choose the problem's fidelity, instead of its target
output: runs
protocol: paper  # or modern or practical, which set the model and the keys below
working_reference: paper  # or range, alternating or problem
search: paper  # or practical
recommendation:
  rule: mean  # or expected, or none to score only the evaluated points
  every: 1  # recommend at every Nth iteration, and at the last
  size: 50
  population: 500
  generations: 500
  offspring: 10
