# Joint entropy search, with the noiseless entropy
defaults: [jes_lb, _self_]
label: JES-0
line_style: {color: "#332288", linestyle: dotted, marker: "o", order: 140}
estimate: "0"
