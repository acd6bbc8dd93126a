"""Shows a step's summary in the Prefect UI."""

import json
import re
from contextvars import copy_context
from functools import partial

import httpx
from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run

from dp_core.data.figures import Row
from dp_core.outside import within
from dp_core.reporting.section import Chart, Section, cell

ANSWER_SECONDS = 60
_UNANSWERED: set[str | None] = set()  # flow runs


def log_section(section: Section) -> Section:
    logger = get_run_logger()
    for line in section.lines:
        logger.info("%s", line)
    if (run := flow_run.get_id()) in _UNANSWERED:
        return section
    store = partial(create_markdown_artifact, key=section.key, description=_text(section.title))
    context = copy_context()
    try:
        text = markdown(section)
        within(ANSWER_SECONDS, "Storing an artifact", lambda _: context.run(store, text))
    except ConnectionError, httpx.TransportError:
        _UNANSWERED.add(run)  # Prefect's retries would take minutes for each
        logger.warning("Prefect's server does not answer, so the run goes on without artifacts. See: maxrev status")
    except Exception:  # a report that cannot be shown must not stop the prices
        logger.warning("The %s artifact could not be stored.", section.key, exc_info=True)
    return section


def markdown(section: Section) -> str:
    blocks = [f"## {_text(section.title)}", *map(_text, section.lines)]
    for title, rows in section.tables.items():
        if rows:
            blocks += [f"### {_text(title)}", _table(rows)]
    return "\n\n".join([*blocks, *map(_chart, section.charts)])


def _text(words: str) -> str:
    """Item names and file names stay text: no markup, link or table cell comes of them."""
    words = re.sub(r"([\\`*_\[\]|~#!$])", r"\\\1", " ".join(words.split()))
    return words.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("://", ":\u200b//")


def _table(rows: list[Row]) -> str:
    lines = [list(map(_text, rows[0])), ["---"] * len(rows[0])]
    lines += [[_text(cell(value)) for value in row.values()] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _chart(chart: Chart) -> str:
    # Mermaid draws a stub for a bar of zero, so empty bars are left out.
    shown = [n for n, value in enumerate(chart.values) if value or chart.overlay or chart.kind != "bar"]
    style = '{"xyChart": {"height": 280}, "themeVariables": {"xyChart": {"plotColorPalette": "#2f6fde,#e08a00"}}}'
    lines = [f"%%{{init: {style}}}%%", "xychart-beta", f'title "{chart.title}"']
    lines += [f"x-axis {json.dumps([chart.labels[n] for n in shown])}"]
    lines += [f"y-axis 0 --> {1.1 * max(chart.values + chart.overlay) or 1:.3f}"]
    lines += [f"{chart.kind} {[chart.values[n] for n in shown]}", f"line {chart.overlay}" if chart.overlay else ""]
    return "\n".join(["```mermaid", *lines, "```"])
