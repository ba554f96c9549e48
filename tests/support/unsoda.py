"""UNSODA's curves straight from its CSV tables, without the product's reader."""

import pandas as pd


def curves(reference, table="lab_drying_h-t"):
    rows = pd.read_csv(reference / "data/unsoda/csv" / f"{table}.csv").dropna()
    rows = rows[rows.iloc[:, 2] > 0] if table.endswith("k") else rows
    groups = rows.groupby("code")
    return {code: (own.iloc[:, 1].to_numpy(), own.iloc[:, 2].to_numpy()) for code, own in groups}
