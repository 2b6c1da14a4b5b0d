# Joint entropy search, with the Monte Carlo entropy
defaults: [jes_lb, _self_]
label: JES-MC
estimate: "mc"
mc_samples: 128
