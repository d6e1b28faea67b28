"""Dask DataFrames whose partitions are exactly as given."""

import dask
import dask.dataframe as dd
import pandas as pd


def partitioned(*parts):
    """Each part is what `pandas.DataFrame` takes. Their dtypes may differ."""
    frames = [pd.DataFrame(part) for part in parts]
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_delayed(list(map(dask.delayed, frames)), frames[0][:0], verify_meta=False)
