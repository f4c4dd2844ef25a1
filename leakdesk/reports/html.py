"""A document as one HTML file that needs nothing else."""

import base64
from collections.abc import Iterable
from html import escape

from leakdesk.reports import document as parts
from leakdesk.reports.document import BAD, INK, MUTED, NOTICE, RULE, SHADE, Block, Document
from leakdesk.reports.logo import intact

_STYLE = f"""
body {{ font: 15px/1.4 system-ui, sans-serif; color: {INK} }}
body {{ max-width: 1050px; margin: 2em auto; padding: 0 1em }}
header {{ display: flex; justify-content: space-between; align-items: center; border-bottom: 2px solid }}
header img {{ max-width: 240px; max-height: 72px }} img {{ max-width: 100% }}
h2 {{ break-before: page; margin-top: 2em; border-bottom: 1px solid {RULE} }}
table {{ border-collapse: collapse; width: 100%; font-size: 14px }}
th, td {{ text-align: left; vertical-align: top; padding: 3px 8px; border-bottom: 1px solid {RULE} }}
th {{ background: {SHADE} }} footer, dt {{ color: {MUTED}; font-size: 13px }} footer {{ margin-top: 2em }}
dl {{ display: grid; gap: 8px }} dd {{ margin: 0; min-height: 1.4em }}
dl.large div {{ background: {SHADE}; padding: 10px }} dl.large dd {{ font-size: 24px; font-weight: 600 }}
dl.sign div {{ border: 1px solid {MUTED}; padding: 6px; min-height: 56px }}
.notice {{ background: {NOTICE}; padding: 1px 12px; margin: 10px 0 }}
.bad {{ color: {BAD}; font-weight: 600 }} .prominent {{ font-size: 19px; font-weight: 600 }}
"""


def to_html(document: Document) -> bytes:
    title, logo = escape(document.title), intact(document.logo)
    lines = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
        f"<style>{_STYLE}</style>",
        f"<header><h1>{title}</h1>{_picture(logo, 'Logo') if logo else ''}</header>",
        *map(_block, document.blocks),
        f"<footer>{escape(document.footer)}</footer></html>",
    ]
    return "\n".join(lines).encode(errors="replace")


def _block(block: Block) -> str:
    match block:
        case parts.Section(text):
            return f"<h2>{escape(text)}</h2>"
        case parts.Heading(text):
            return f"<h3>{escape(text)}</h3>"
        case parts.Text(text, prominent):
            return f"<p{_marked('prominent', prominent)}>{escape(parts.with_direction_marks(text))}</p>"
        case parts.Notice(lines):
            return '<div class="notice">' + "".join(f"<p>{escape(line)}</p>" for line in lines) + "</div>"
        case parts.Picture(image, description):
            return _picture(parts.png_of(image), description)
        case parts.Figure():
            return "\n".join(map(_block, block.parts))
        case parts.OnePage(blocks):
            return "\n".join(map(_block, blocks))
        case parts.Facts(values, per_row, large):
            return _labelled(values.items(), per_row, _marked("large", large))
        case parts.Signatures(names):
            boxes = (box for person in names.items() for box in (person, ("Signature", ""), ("Date", "")))
            return _labelled(boxes, 3, _marked("sign", True))
        case parts.Grid(columns, rows):
            lines = ["".join(f"<th>{escape(heading)}</th>" for heading in columns)] * block.has_header
            lines += [
                "".join(
                    f"<td{_marked('bad', e.is_bad)}>{escape(parts.with_direction_marks(e.text))}</td>"
                    for e in row
                )
                for row in rows
            ]
            return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _picture(png: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def _labelled(values: Iterable[tuple[str, str]], per_row: int, marking: str) -> str:
    items = "".join(f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>" for label, value in values)
    return f'<dl{marking} style="grid-template-columns: repeat({per_row}, 1fr)">{items}</dl>'


def _marked(name: str, applies: bool) -> str:
    return f' class="{name}"' if applies else ""
