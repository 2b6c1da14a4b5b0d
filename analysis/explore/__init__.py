"""Interactive charts that work offline: the report's `explore.html`, and the view of a front.

They are drawn by Observable Plot 0.6.19 on D3 7.9.2. `vendor/` holds the unchanged bundles from the
npm packages `@observablehq/plot` and `d3`, with their licences. Every page embeds all four files.
"""
