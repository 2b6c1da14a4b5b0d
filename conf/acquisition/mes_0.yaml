# Max-value entropy search, with the noiseless entropy
defaults: [mes_lb, _self_]
label: MES-0
estimate: "0"
