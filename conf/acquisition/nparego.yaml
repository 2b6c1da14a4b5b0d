# Noisy expected improvement of a random Chebyshev scalarisation
defaults: [parego, _self_]
label: NParEGO
noisy: true
