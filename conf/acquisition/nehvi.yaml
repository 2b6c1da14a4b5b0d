# Noisy expected hypervolume improvement
defaults: [ehvi, _self_]
label: NEHVI
line_style: {color: "#009E73", linestyle: solid, marker: "D", order: 60}
noisy: true
