# pymoo's NSGA-II, whose first population is the initial design
_target_: jes.baselines.ask_tell.AskTell
label: pymoo NSGA-II
line_style: {color: "#999999", linestyle: dashdot, marker: "+", order: 240}
optimizer: jes.baselines.pymoo_nsga2.PymooNSGA2
options:
  population: null  # as many as the design has
