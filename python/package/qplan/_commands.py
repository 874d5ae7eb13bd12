"""One function for each command. `python/write_stubs.py` writes their types."""

from ._asking import function

models = function("models")
eval = function("eval")
size = function("size")
simulate = function("simulate")
plan = function("plan")
fit = function("fit")
replay = function("replay")
autoscale = function("autoscale")
compare = function("compare")
split = function("split")
sweep = function("sweep")
