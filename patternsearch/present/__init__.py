"""Results in words, tables and plots. Nothing is decided here.

`summary` prints a study's answer on one screen, and `report` makes its HTML page. Both ask `views`,
which knows how each kind of study is told. A module named `average_*` is about the average of all
interleavers, and one named `fitted_*` about one given interleaver.

Matplotlib is slow to import, so the modules that only make text never import one that draws.
"""
