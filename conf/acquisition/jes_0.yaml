# Joint entropy search, with the noiseless entropy
defaults: [jes_lb, _self_]
label: JES-0
estimate: "0"
