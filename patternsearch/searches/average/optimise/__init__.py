"""The search by Optuna and local search, for periods that are too long to enumerate.

`lowest_p2` and `best_front` are the two objectives. In both, Optuna (`sampling`) chooses where a
trial begins (`starts`), and the trial improves that pattern (`annealing`).
"""
