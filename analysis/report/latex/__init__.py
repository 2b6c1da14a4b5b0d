"""The report's tables for print. They need pdflatex with `booktabs` and `longtable`, and no more.

text     plain text as LaTeX, and an estimate of its width
digits   how many digits a column of means deserves
layout   a table that fits the page, whatever its labels and its length
tables   what each of the report's tables holds
"""
