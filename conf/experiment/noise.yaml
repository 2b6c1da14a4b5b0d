# The eight estimates under noise of 0, 0.05, 0.1 and 0.25 times (1, 8)
problem: zdt2_2d
problem.noise_scale: 0,0.5,1,2.5  # of the problem's own noise, which is 0.1 times (1, 8)
acquisition: jes_0,jes_lb,jes_lb2,jes_mc,mes_0,mes_lb,mes_lb2,mes_mc
q: 1
seed: range(100)
