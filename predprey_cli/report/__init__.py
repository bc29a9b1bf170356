"""Results as tables, JSON, CSV and figures.

For each kind of result, the module of that name is an `output.Presenter`, and the module of that name in `figures`,
if there is one, supplies `draw`.
"""
