"""The report's tables for print. They need pdflatex with `booktabs` and `longtable`, no more."""
