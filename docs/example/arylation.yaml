inputs:
  base: {choices: [CsOAc, CsOPiv, KOAc, KOPiv]}
  ligand:
    choices: [BrettPhos, CgMe-PPh, GorlosPhos HBF4, JackiePhos, P(fur)3, PCy3 HBF4, PPh2Me, PPh3,
              PPhMe2, PPhtBu2, X-Phos, tBPh-CPhos]
  solvent: {choices: [BuCN, BuOAc, DMAc, p-Xylene]}
  concentration: {values: [0.057, 0.1, 0.153]}
  temperature: {values: [90, 105, 120]}
rules:
  - "not (solvent == 'BuCN' and temperature > 117)"
objectives: {yield: max, cost: min}
