# Max-value entropy search, with the diagonal lower bound
defaults: [mes_lb, _self_]
label: MES-LB2
line_style: {color: "#117733", linestyle: dashed, marker: "s", order: 120}
estimate: "lb2"
