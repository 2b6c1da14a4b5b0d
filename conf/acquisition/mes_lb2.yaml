# Max-value entropy search, with the diagonal lower bound
defaults: [mes_lb, _self_]
label: MES-LB2
estimate: "lb2"
