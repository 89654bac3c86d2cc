"""The worked examples of ESMA's Guidelines on reporting under SFTR (ESMA70-151-2838), cited as G.

An example gives only a few fields, so the rest come from `tests/reports.py`. Its firms and securities are replaced by
ours, and its dates are moved to the day on which the tests run their clock.
"""
