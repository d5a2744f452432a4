"""`write_csv(path, frame)`: a table that Excel and pandas both open, and that runs no formula.

The file is UTF-8 with a byte order mark, which Excel needs. Text that a spreadsheet would take for
a formula gets an apostrophe before it. A named index is written as the first columns.
"""

import csv
import os
from pathlib import Path

import numpy as np
import pandas as pd

from hydronet.files.atomic import replacing


def write_csv(path: str | os.PathLike[str], frame: pd.DataFrame) -> Path:
    """Write a table, with numbers to 12 digits. A failure leaves an old file whole."""
    frame = flat(frame)
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(_cell(name) for name in frame.columns)
        if is_numeric(frame):
            line = ",".join(["%.12g"] * frame.shape[1]) + "\r\n"  # five times as fast as by cell
            file.writelines(line % tuple(row.tolist()) for row in frame.to_numpy())
        else:
            writer.writerows(map(_cell, row) for row in frame.itertuples(index=False, name=None))
    return Path(path)


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as its first columns, if the index has a name."""
    if all(name is None for name in frame.index.names):
        return frame
    if frame.index.nlevels == 1:  # in half the time
        return frame.reset_index(allow_duplicates=True)
    keys = frame.index.to_frame(index=False)
    return pd.concat([keys, frame.reset_index(drop=True)], axis=1)


def is_numeric(frame: pd.DataFrame) -> bool:
    """Does it hold finite floats alone?"""
    return set(frame.dtypes) == {np.dtype(float)} and bool(np.isfinite(frame.to_numpy()).all())


def _cell(value: object) -> str | int | np.integer:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        return f"{value:.12g}"
    if isinstance(value, int | np.integer):
        return value
    text = str(value)
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text
