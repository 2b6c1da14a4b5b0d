# BayBE's Campaign, with its own model and search
_target_: jes.baselines.ask_tell.AskTell
label: BayBE
line_style: {color: "#C2185B", linestyle: dashdot, marker: "p", order: 234}
optimizer: jes.baselines.outside.baybe_campaign.BaybeCampaign
options: {}
