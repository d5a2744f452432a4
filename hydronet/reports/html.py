"""The report as one HTML page. Every piece of text passes through `escape`."""

import base64
from collections.abc import Mapping
from html import escape
from importlib import resources

from hydronet.display.units import column_text, split_header, typeset
from hydronet.files.csv_writer import flat
from hydronet.reports.blocks import Block, Facts, Heading, Image, Points, Table, Text
from hydronet.reports.chapters import MOST_ROWS, chapters
from hydronet.reports.contents import Report

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(report: Report, parts: Mapping[str, list[Block]] | None = None) -> str:
    """`parts` are its chapters, if they have been made."""
    title, imprint = escape(report.title), escape(report.imprint)
    style = resources.files("hydronet.reports").joinpath("report.css").read_text("utf-8")
    boxes = "".join(
        f"<div><small>{label}</small>{escape(entry)}</div>"
        for label, entry in report.title_block.items()
    )
    contents, sections = [], []
    for place, (name, blocks) in enumerate((parts or chapters(report)).items(), 1):
        contents.append(f'<a href="#chapter-{place}">{name}</a>')
        sections += [f'<section id="chapter-{place}">', f"<h2>{place}. {name}</h2>"]
        sections += [*map(_block, blocks), "</section>"]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{title}</title>",
            f"<style>\n{style}@page {{ @bottom-left {{ content: '{imprint}'; }} }}\n</style>",
            f'</head>\n<body>\n<header><h1>{title}</h1><p class="note">{imprint}</p>',
            f'<div class="title-block">{boxes}</div></header>',
            f"<nav>{' '.join(contents)}</nav>",
            *sections,
            "</body>\n</html>\n",
        ]
    )


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h3>{escape(text)}</h3>"
        case Text(text, tone):
            return f'<p class="{tone}">{escape(text)}</p>' if tone else f"<p>{escape(text)}</p>"
        case Facts(facts):
            pairs = (f"<dt>{escape(k)}</dt><dd>{escape(v)}</dd>" for k, v in facts.items())
            return f"<dl>{''.join(pairs)}</dl>"
        case Points(points):
            items = "".join(f"<li>{escape(point)}</li>" for point in points[:MOST_ROWS])
            return f"<ul>{items}</ul>{_left_out(len(points))}"
        case Image(picture, description):
            data = base64.b64encode(picture.png).decode()
            return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'
        case Table():
            return _table(block)


def _left_out(count: int) -> str:
    note = f'<p class="note">The first {MOST_ROWS} of {count}. The workbook lists them all.</p>'
    return note if count > MOST_ROWS else ""


def _table(table: Table) -> str:
    frame = flat(table.frame.head(MOST_ROWS))
    headers, columns = [], []
    failed = [False] * len(frame)
    for header, values in frame.items():
        cells = values.tolist()
        is_number = any(type(cell) in (int, float) and cell == cell for cell in cells)
        side = ' class="number"' if is_number else ""
        name, unit = split_header(str(header))
        below = f"<br><small>{escape(typeset(unit))}</small>" if unit else ""
        headers.append(f"<th{side}>{escape(name)}{below}</th>")
        texts = column_text(cells) if table.aligned else column_text(cells, 6, aligned=False)
        columns.append([f"<td{side}>{escape(text)}</td>" for text in texts])
        if header in ("Exceeded", "Verdict", "Status"):
            failed = [cell in (True, "fail") for cell in cells]
    rows = (
        ('<tr class="failed">' if fails else "<tr>") + "".join(cells) + "</tr>\n"
        for fails, *cells in zip(failed, *columns, strict=True)
    )
    sizes = " ".join(["short"] * (len(frame) <= 20) + ["wide"] * (frame.shape[1] > 9))
    return (
        f'<div class="table {sizes}"><table>\n<thead><tr>{"".join(headers)}</tr></thead>\n'
        f"<tbody>\n{''.join(rows)}</tbody></table></div>{_left_out(len(table.frame))}"
    )
