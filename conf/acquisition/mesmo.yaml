# MES-0 with a single box for each sampled front
defaults: [mes_0, _self_]
_target_: jes.baselines.mes.MESMO
label: MESMO
line_style: {color: "#999933", linestyle: dashed, marker: "v", order: 90}
