# Noisy expected improvement of a random Chebyshev scalarisation
defaults: [parego, _self_]
label: NParEGO
line_style: {color: "#CC79A7", linestyle: solid, marker: "^", order: 40}
noisy: true
