"""What the page and `results/README.md` say about the paper, computed from the rows."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..analysis import leads, rounding
from ..analysis.fallback import fallback_table
from ..analysis.minima import at_a_higher_minimum
from ..analysis.theory import COLUMNS
from ..analysis.verdicts import JudgedClaim, judge_all
from ..records import iterates
from ..records.rows import Row, grouped
from ..records.spreadsheet import from_csv, read_text
from ..tables import comparison
from ..tables.layout import Table, case_title, timing_note
from .collection import Collection

QUICK = 10
"""A run on Box that ends within so many passes has escaped the crawl."""


@dataclass(frozen=True)
class Cell:
    compared: comparison.Comparison
    dense: Row | None
    is_higher: bool

    @property
    def row(self) -> Row:
        return self.compared.row


class Paper:
    def __init__(self, collection: Collection) -> None:
        self._collection = collection
        self._rows = collection.displayed
        self.comparisons = comparison.compare(self._rows)
        self.tally = comparison.tally(self.comparisons)
        self.count = collection.count
        published = [c for c in self.comparisons if c.paper]
        self.cells = len(published)
        self.same = sum(
            c.row.converged and c.row.iterations == c.paper.iterations for c in published if c.paper
        )
        self.verdicts = Counter(c.verdict.value for c in published)
        self.factors = Counter(
            c.paper.factor for c in published if c.paper and c.paper.agreement == "rounding"
        )
        self.spreads = rounding.spreads(self._rows)

    @cached_property
    def claims(self) -> list[JudgedClaim]:
        return judge_all(self._collection.evidence, iterates.read(self._collection.results))

    @property
    def claim_counts(self) -> list[tuple[str, int]]:
        return Counter(claim.inferred.verdict for claim in self.claims).most_common()

    @cached_property
    def tables(self) -> list[dict[str, Any]]:
        """The Newton methods stand first, where a narrow screen still shows them."""
        dense = {
            (r.experiment, r.instance, r.solver): r
            for r in self._collection.evidence
            if r.oracle == "dense"
        }
        higher = set(map(id, at_a_higher_minimum([c.row for c in self.comparisons])))
        tables = []
        for number in sorted({compared.table for compared in self.comparisons}):
            own = [compared for compared in self.comparisons if compared.table == number]
            rows = [compared.row for compared in own]
            cells = {
                (row.instance, row.solver): Cell(
                    c, dense.get((row.experiment, row.instance, row.solver)), id(row) in higher
                )
                for c, row in zip(own, rows, strict=True)
            }
            timed = [cell.dense for cell in cells.values() if cell.dense]
            tables.append(
                {
                    "number": number,
                    "title": case_title(rows[0]),
                    "params": rows[0].problem_params,
                    "solvers": sorted(
                        grouped(rows, "solver"), key=lambda name: "newton" not in name
                    ),
                    "instances": list(grouped(rows, "instance")),
                    "cells": cells,
                    "is_timed": bool(timed),
                    "note": timing_note(timed or rows),
                }
            )
        return tables

    @cached_property
    def theory(self) -> list[dict[str, str]]:
        """As `theory` wrote them, since the histories behind them are not in `runs.csv`."""
        path = self._collection.results / "theory" / "theory.summary.csv"
        lines = from_csv(read_text(path))[1:] if path.exists() else []
        return [
            dict(zip(COLUMNS, cells, strict=True))
            for _, cells in lines
            if len(cells) == len(COLUMNS)
        ]

    def findings_on(self, statement: str) -> list[dict[str, str]]:
        return [found for found in self.theory if statement in found["statement"]]

    @cached_property
    def studies(self) -> dict[str, Table | None]:
        makers = {
            "fallback": fallback_table,
            "leads": leads.leads_table,
            "rounding": rounding.rounding_table,
        }
        return {name: make(self._rows) for name, make in makers.items()}

    @property
    def escapes(self) -> dict[str, tuple[int, int]]:
        """By solver: from how many of the starts near the paper's Box is solved quickly."""
        near = [
            row
            for row in self._collection.experiments.get("gaps_starts", ())
            if row.variant == "near"
        ]
        return {
            name: (sum(r.cost("iterations") <= QUICK for r in own), len(own))
            for name, own in grouped(near, "solver").items()
        }
