"""Reading files into validated records.

Every table goes the same way: `containers` gives grids of cells, `tables` finds the header and the
rows, `headers` and `columns` say what each column is, `quantities` converts the units, a layout
(`points`, `drainage`, `hyprop`) arranges the points, and `collector` validates them. `discovery`
chooses the way for each file.
"""
