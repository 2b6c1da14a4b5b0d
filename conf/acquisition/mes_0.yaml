# Max-value entropy search, with the noiseless entropy
defaults: [mes_lb, _self_]
label: MES-0
line_style: {color: "#CCBB44", linestyle: dotted, marker: "s", order: 100}
estimate: "0"
