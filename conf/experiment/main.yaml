# The paper's main comparison: seven methods on four problems, one point at a time
problem: zdt2,snar,penicillin,marine
acquisition: sobol,tsemo,nparego,nehvi,pes,mes_lb,jes_lb
q: 1
seed: range(100)
