# Joint entropy search, with the Monte Carlo entropy
defaults: [jes_lb, _self_]
label: JES-MC
line_style: {color: "#882255", linestyle: dashdot, marker: "o", order: 170}
estimate: "mc"
mc_samples: 128
