# Ax's Client, with its own model and search
_target_: jes.baselines.ask_tell.AskTell
label: Ax
line_style: {color: "#3B3B98", linestyle: dashed, marker: "p", order: 232}
optimizer: jes.baselines.outside.ax_client.AxClient
options: {}
