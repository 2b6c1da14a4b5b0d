"""Each function here takes a tidy table and returns a Matplotlib `Figure`.

In every table, `case` is the label of a problem's variant, `method` that of a series, and `look`
its colour, line style and marker. Panels and series come in the order of the rows.
"""
