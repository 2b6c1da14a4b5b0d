# NOTICE has the credit for these data, and LICENSE their source's licence.
table: data.csv
inputs: [r1_label, r3_label, r4_label, r5_label]
objectives: {abs_lam_diff: min, ered: min, gsol: min}
