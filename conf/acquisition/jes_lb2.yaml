# Joint entropy search, with the diagonal lower bound
defaults: [jes_lb, _self_]
label: JES-LB2
estimate: "lb2"
