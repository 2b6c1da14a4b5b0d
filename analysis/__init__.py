"""From stored runs to statistics, figures, the report and the generated pages of the docs.

A *setting* is what runs share when they differ only in seed and budget. A *case* is one variant of
a problem, within which scores can be compared. Data flow down this list, and imports point up it:

    runs           which runs a report covers, and how each is labelled, styled and aligned
    scores         the table of indicators, and the runs' scores and times as tidy tables
    stats          intervals, paired tests and ranks
    figures        the drawing of those tables
    illustrations  the paper's figures that need no runs
    templates      the filling in of a page
    explore        interactive charts, for the report and a campaign's page
    report         what `jes report` writes
    claims         the paper's claims, tested on a study
    pages          the leaderboard, the modern protocol's page and a campaign's
"""
