# Joint entropy search, with the diagonal lower bound
defaults: [jes_lb, _self_]
label: JES-LB2
line_style: {color: "#44AA99", linestyle: dashed, marker: "o", order: 160}
estimate: "lb2"
