# NOTICE has the credit for these data, and LICENSE their source's licence.
table: data.csv
inputs:
  base: {choices: [CsOAc, CsOPiv, KOAc, KOPiv], descriptors: bases.csv}
  ligand:
    choices: [BrettPhos, CgMe-PPh, GorlosPhos HBF4, JackiePhos, P(fur)3, PCy3 HBF4, PPh2Me, PPh3,
              PPhMe2, PPhtBu2, X-Phos, tBPh-CPhos]
    descriptors: ligands.csv
  solvent: {choices: [BuCN, BuOAc, DMAc, p-Xylene], descriptors: solvents.csv}
  concentration: {values: [0.057, 0.1, 0.153]}
  temperature: {values: [90, 105, 120]}
objectives: {yield: max, cost: min}
