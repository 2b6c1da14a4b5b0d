# Our methods against Optuna, Ax and BayBE on real tables and hard formulas, with no reference point told
protocol: practical
q: 1
recommendation.every: 10
seed: range(20)
acquisition: sobol,tsemo,nparego,nehvi,jes_lb,optuna_tpe,optuna_gp
grids:
  - problem: arylation,suzuki,redoxmers,dye_lasers,translation,concrete,zdt2,snar,penicillin,marine
    budget: 30
  - problem: arylation,suzuki,redoxmers,dye_lasers,translation,concrete,zdt2,snar,penicillin,marine
    budget: 30
    acquisition: ax,baybe
    seed: range(6)
  - problem: welded_beam,disc_brake,gear_train,wells,zdt1_30
    budget: 50
  - problem: mixture
    budget: 50
    acquisition: sobol,tsemo,nparego,nehvi,jes_lb
