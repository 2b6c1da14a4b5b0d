# Expected hypervolume improvement over the observations
_target_: jes.baselines.ehvi.EHVI
label: EHVI
line_style: {color: "#004488", linestyle: dashed, marker: "D", order: 50}
noisy: false
mc_samples: 128
raw_points: null  # 1000·D
starts: null  # 10·D, or 5·D in a batch
