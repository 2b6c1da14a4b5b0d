# Noisy expected hypervolume improvement
defaults: [ehvi, _self_]
label: NEHVI
noisy: true
