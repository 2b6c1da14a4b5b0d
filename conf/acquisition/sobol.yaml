# Space-filling points that ignore the data
_target_: jes.baselines.sobol.Sobol
label: Sobol
