"""A document as one HTML file that needs nothing else."""

import base64
from html import escape

from leakdesk.reports.document import Block, Document, Figure, Grid, Heading, Picture, Text

_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; color: #1c2024 }
body { max-width: 1150px; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; width: 100%; font-size: 14px }
th, td { text-align: left; vertical-align: top; padding: 3px 8px; border-bottom: 1px solid #d5d9dd }
th { background: #eceef0 } img { max-width: 100% } footer { color: #5b636b; margin-top: 2em }
.bad { color: #b71c1c; font-weight: 600 } .prominent { font-size: 19px; font-weight: 600 }
"""


def to_html(document: Document) -> bytes:
    title = escape(document.title)
    lines = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
        f"<style>{_STYLE}</style><h1>{title}</h1>",
        *map(_block, document.blocks),
        f"<footer>{escape(document.footer)}</footer></html>",
    ]
    return "\n".join(lines).encode()


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h2>{escape(text)}</h2>"
        case Text(text, prominent):
            return f"<p{_marked('prominent', prominent)}>{escape(text)}</p>"
        case Picture(png, description):
            source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
            return f'<img alt="{escape(description)}" src="{source}">'
        case Figure():
            return "\n".join(map(_block, block.parts))
        case Grid(columns, rows):
            lines = ["".join(f"<th>{escape(heading)}</th>" for heading in columns)] * block.has_header
            lines += [
                "".join(f"<td{_marked('bad', e.is_bad)}>{escape(e.text)}</td>" for e in row) for row in rows
            ]
            return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _marked(name: str, applies: bool) -> str:
    return f' class="{name}"' if applies else ""
