"""Presents the results of a fit. Nothing here changes the model.

text       Tables and summaries for the terminal. The page uses the same tables.
listings   The CSV files of a model folder.
page       The HTML report.
pictures   The report's maps and charts. Only this module needs matplotlib, which is optional.
"""
