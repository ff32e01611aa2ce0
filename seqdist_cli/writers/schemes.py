"""Cost schemes as tables, as YAML, and as a verdict on the metric axioms."""

import json
from collections.abc import Sequence

from seqdist_cli.engine.costs.decimals import decimal
from seqdist_cli.engine.costs.scheme import Scheme
from seqdist_cli.escaping import printable
from seqdist_cli.workflows.costs import SchemeReport
from seqdist_cli.writers.numbers import distances
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.rows import RowWriter, show_in_panels
from seqdist_cli.writers.sheets import SHEET_FORMATS, Sheet


def write_presets(output: Output, reports: Sequence[SchemeReport], form: str) -> None:
    with RowWriter(output, ["name", "metric", "description"], form) as rows:
        for report in reports:
            scheme, metric = report.scheme, "no" if report.fault else "yes"
            rows.write(
                {"name": [scheme.name], "metric": [metric], "description": [scheme.description]}
            )


def write_cost_table(output: Output, report: SchemeReport, form: str) -> None:
    scheme, labels, fault = report.scheme, report.labels, report.fault
    rows = list(map(distances, report.rows))
    if form == "json":
        table = ", ".join(f"[{', '.join(row)}]" for row in rows)
        output.write(
            f'{{"name": {json.dumps(scheme.name)}, "gap_open": {decimal(scheme.gap_open)}, '
            f'"metric": {json.dumps(fault is None)}, "reason": {json.dumps(fault)}, '
            f'"letters": {json.dumps(labels)}, "table": [{table}]}}\n'
        )
        return
    labels = list(map(printable, labels))
    facts = [
        f"A gap costs {decimal(scheme.gap_open)} on top of its letters." if scheme.gap_open else "",
        f"Not a metric: {fault}." if fault else "This scheme is a metric.",
    ]
    facts = list(map(printable, filter(None, facts)))
    if form in SHEET_FORMATS:
        sheet = Sheet(output, form)
        *letters, gap = labels
        labels = [*sheet.texts(letters), gap]
        sheet.write([["from", *labels]])
        sheet.write([label, *row] for label, row in zip(labels, rows, strict=True))
        sheet.write([f"# {fact}"] for fact in facts)
        return

    from rich.text import Text

    title = printable(scheme.name + (f": {scheme.description}" if scheme.description else ""))
    output.show(Text(title, "bold"), "")
    side = max(map(len, labels))
    headings = [label.rjust(2) for label in labels]
    show_in_panels(output, [label.rjust(side) for label in labels], headings, rows, gap=1)
    output.show("", *facts[:-1], Text(facts[-1], "red" if fault else "green"))


def scheme_as_yaml(scheme: Scheme) -> list[str]:
    lines = [f"name: {_scalar(scheme.name)}"]
    if scheme.description:
        lines.append(f"description: {_scalar(scheme.description)}")
    if scheme.similarity:
        return [
            *lines,
            f"scores: {_scalar(scheme.similarity.matrix)}",
            f"gap_open: {decimal(scheme.gap_open // 2)}",
            f"gap_extend: {decimal(scheme.similarity.gap_extend)}",
        ]

    same_indels = scheme.insertion == scheme.deletion
    numbers = {
        "substitution": scheme.substitution,
        "indel": scheme.deletion if same_indels else None,
        "insertion": None if same_indels else scheme.insertion,
        "deletion": None if same_indels else scheme.deletion,
        "gap_open": scheme.gap_open,
    }
    lines += [f"{key}: {decimal(value)}" for key, value in numbers.items() if value is not None]
    costs = {(entry.query, entry.target): entry.cost for entry in scheme.entries}
    symmetric = same_indels and all(costs.get((b, a)) == cost for (a, b), cost in costs.items())
    lines.append(f"symmetric: {json.dumps(symmetric)}")
    rows: dict[str, dict[str, int]] = {}
    for (query, target), cost in costs.items():
        if not (symmetric and query in rows.get(target, {})):
            rows.setdefault(query, {})[target] = cost
    lines.append("costs:" if rows else 'costs: {}  # for example  A: {G: 1, "-": 2.5}')
    for query, row in rows.items():
        members = ", ".join(f"{_scalar(target)}: {decimal(cost)}" for target, cost in row.items())
        lines.append(f"  {_scalar(query)}: {{{members}}}")
    return lines


def _scalar(text: str) -> str:
    is_plain = text[:1].isalpha() and text.replace("-", "").isalnum()
    return text if is_plain else json.dumps(text, ensure_ascii=False)
