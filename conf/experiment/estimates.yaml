# The eight JES and MES estimates, and EHVI and ParEGO beside their noisy versions
problem: zdt2,snar,penicillin,marine
acquisition: jes_0,jes_lb,jes_lb2,jes_mc,mes_0,mes_lb,mes_lb2,mes_mc,ehvi,nehvi,parego,nparego
q: 1,2,4,8
seed: range(100)
