# Expected improvement of a random Chebyshev scalarisation
_target_: jes.baselines.parego.ParEGO
label: ParEGO
line_style: {color: "#997700", linestyle: dashed, marker: "^", order: 30}
noisy: false
mc_samples: 128
raw_points: null  # 1000·D
starts: null  # 10·D, or 5·D in a batch
