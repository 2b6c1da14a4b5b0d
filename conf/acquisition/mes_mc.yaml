# Max-value entropy search, with the Monte Carlo entropy
defaults: [mes_lb, _self_]
label: MES-MC
estimate: "mc"
mc_samples: 128
