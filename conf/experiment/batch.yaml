# The main comparison in batches of 2, 4 and 8
defaults: [main, _self_]
q: 2,4,8
