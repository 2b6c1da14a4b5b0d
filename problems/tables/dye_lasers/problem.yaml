# NOTICE has the credit for these data, and LICENSE their source's licence.
table: data.csv
inputs: [frag_a, frag_b, frag_c]
objectives: {peak_score: max, spectral_overlap: min, fluo_rate: max}
