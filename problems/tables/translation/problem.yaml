# NOTICE has the credit for these data, and LICENSE their source's licence.
table: data.csv
inputs:
  bpe: {values: [1000, 2000, 4000, 8000, 16000, 32000], log: true}
  layers: {values: [1, 2, 4, 6]}
  embed: {values: [256, 512, 1024], log: true}
  hidden: {values: [1024, 2048]}
  heads: {values: [8, 16]}
  lr: {values: [0.0003, 0.0006, 0.001], log: true}
objectives: {bleu: max, decode_time: min}
