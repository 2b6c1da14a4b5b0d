# Max-value entropy search, with the Monte Carlo entropy
defaults: [mes_lb, _self_]
label: MES-MC
line_style: {color: "#EE99AA", linestyle: dashdot, marker: "s", order: 130}
estimate: "mc"
mc_samples: 128
