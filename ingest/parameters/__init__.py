"""Tables of models' parameters, with a row for each soil and no measured points.

`names` reads the headers, `columns` tells which belong together, `values` converts them, `models`
makes a row's model, and `reader` gathers a load.
"""
