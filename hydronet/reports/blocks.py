"""The blocks that a report chapter is made of, which html.py and excel.py each lay out."""

from typing import Literal, NamedTuple, TypeAlias

import pandas as pd

from hydronet.display.pictures import Picture

Tone: TypeAlias = Literal["", "note", "pass", "fail", "warning"]
TONES: dict[bool | None, Tone] = {True: "pass", False: "fail", None: "warning"}  # by `passes`


class Heading(NamedTuple):
    text: str


class Text(NamedTuple):
    text: str
    tone: Tone = ""


class Facts(NamedTuple):
    """Short statements, each after its label."""

    facts: dict[str, str]


class Points(NamedTuple):
    """A bulleted list."""

    points: list[str]


class Table(NamedTuple):
    frame: pd.DataFrame
    aligned: bool = True  # does each column hold one quantity, to be shown with like decimals?


class Image(NamedTuple):
    picture: Picture
    description: str


Block: TypeAlias = Heading | Text | Facts | Points | Table | Image
