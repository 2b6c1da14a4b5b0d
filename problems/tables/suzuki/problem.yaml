# NOTICE has the credit for these data, and LICENSE their source's licence.
table: data.csv
inputs:
  ligand:
    choices: [AmPhos, CataCXium A, P(Cy)3, P(Ph)3, P(o-Tol)3, P(tBu)3, SPhos, XPhos, Xanthphos,
              dppf, dtbpf]
    descriptors: ligands.csv
  base:
    choices: [1M K3PO4(aq.), Cs2CO3(aq.), CsF(aq.), KOAc, KOH(aq.), NaOH(aq.), no base,
              s. NaHCO3(aq.)]
  solvent: {choices: [DMF, MeCN, MeOH, THF], descriptors: solvents.csv}
objectives: {conversion: max, selectivity: max}
