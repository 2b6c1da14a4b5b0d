# The entropy methods with 1 to 50 Pareto samples, and with 1 to 50 points in each
problem: zdt2_2d
acquisition: jes_0,jes_lb,jes_lb2,jes_mc,mes_0,mes_lb,mes_lb2,mes_mc,pes
q: 1
seed: range(100)
grids:
  - acquisition.pareto_samples: 1,5,10,25,50
    acquisition.pareto_points: 10
  - acquisition.pareto_samples: 10
    acquisition.pareto_points: 1,5,10,25,50
