"""Lists the benchmarks. docs/dev/benchmarks.md says where the public data come from."""

import argparse
import csv
import importlib
import json
import subprocess
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from . import classic, published, restated, schedules, side_rows
from .model import Problem


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    seconds: float
    source: Path | Callable[[], Problem]  # a file or a folder that the engine reads, or what builds the problem
    flags: tuple[str, ...] = ()


def _name(*parts: object) -> str:
    return "_".join(map(str, parts))


def _from_pyomo(module: str, function: str, *arguments: Any) -> Problem:
    """Imports late, since the other cases need neither Pyomo nor the neur2ro package."""
    warnings.filterwarnings("ignore", "the nominal point is outside")  # a list of past errors does not hold the forecast
    stages = getattr(importlib.import_module(module, __package__), function)(*arguments)
    return dict(importlib.import_module("neur2ro").from_pyomo(*stages).document)


def _curved(model: str, kind: str, size: int) -> Problem:
    write = getattr(importlib.import_module("peer_pyros"), model)
    return _from_pyomo("peer_pyros", "build", write, kind, argparse.Namespace(seed=1, size=size))


def _converted(group: str, path: Path, *parameters: int) -> Problem:
    return dict(getattr(published, group)(path.read_text(), *parameters))


class Suites:
    """Each public method is a suite."""

    def __init__(self, data: Path, binary: str) -> None:
        self._data, self._binary = data, binary

    def _drawn(self, kind: str, *flags: str, gamma: int | None = None) -> Problem:
        text = subprocess.run([self._binary, "generate", kind, *flags], capture_output=True, check=True).stdout
        convert = [self._binary, "convert", "-", "--to=json", *([f"--gamma={gamma}"] if gamma else [])]
        return dict(json.loads(subprocess.run(convert, input=text, capture_output=True, check=True).stdout))

    def _files(self, group: str, seconds: float) -> list[Case]:
        return [Case(group, path.name, seconds, path) for path in sorted((self._data / group / "instances").iterdir())]

    def knapsack(self) -> list[Case]:
        return self._files("knapsack", 1)

    def budgeting(self) -> list[Case]:
        return self._files("budgeting", 2)

    def loans(self) -> list[Case]:
        return self._files("loans", 5)

    def disruption(self) -> list[Case]:
        files = self._files("disruption", 30)
        return [replace(case, name=_name(case.name, gamma), flags=(f"--gamma={gamma}",)) for case in files for gamma in (2, 3, 4)]

    def idol(self) -> list[Case]:
        return [Case("idol", path.name, 60, path) for path in sorted((self._data / "idol").iterdir()) if path.is_dir()]

    def classic(self) -> list[Case]:
        linear: dict[str, Callable[[], Problem]] = {
            "location_10": partial(classic.location, 10, 0.5),
            "location_15_no_cover": partial(classic.location, 15, 0.3, cover=False),
            "location_20": partial(classic.location, 20, 0.3),
            "location_30_low": partial(classic.location, 30, 0.1),
            "location_30_mid": partial(classic.location, 30, 0.3),
            "location_30_high": partial(classic.location, 30, 0.5),
            **{_name("lot_sizing", n): partial(classic.lot_sizing, n) for n in (10, 20, 30)},
            "microgrid": classic.microgrid,
            "microgrid_convex": partial(classic.microgrid, binary=False),
            "newsvendor_50": partial(classic.newsvendor, 50, 10),
            **{_name("commitment", n): partial(classic.unit_commitment, n) for n in (3, 10, 30)},
            "commitment_5_no_shedding": partial(classic.unit_commitment, 5, seed=1, shed=False),
            "p_median_8": partial(classic.p_median, 8, 4, 2),
            "p_median_25": partial(classic.p_median, 25, 8, 2),
            "project_30": partial(classic.project, 30),
            "inventory": classic.inventory,
        }
        integer: dict[str, Callable[[], Problem]] = {
            "shortest_path_50": partial(classic.shortest_path, 50, 6),
            "selection_100": partial(classic.selection, 100, 10),
            "selection_30_discrete": partial(classic.selection, 30, 5, binary=True),
            "assignment_15": partial(classic.assignment, 15, 5),
            "rostering": classic.rostering,
            "commitment_3_quick": partial(classic.unit_commitment, 3, quick=2, binary=True),
            "commitment_10_quick": partial(classic.unit_commitment, 10, quick=3, binary=True),
        }
        return [
            Case(group, name, 60, build) for group, named in (("linear", linear), ("integer", integer)) for name, build in named.items()
        ]

    def facility(self) -> Iterator[Case]:
        for sites, customers in ((10, 20), (20, 50), (30, 100)):
            for seed in range(1, 6):
                build = partial(self._drawn, "facility", f"--sites={sites}", f"--items={customers}", f"--seed={seed}")
                yield Case(f"facility_{sites}x{customers}", _name("facility", sites, seed), 60, build)

    def ellipsoids(self) -> Iterator[Case]:
        for size in (8, 20):
            for model in ("portfolio", "production", "newsvendor", "transport", "inventory"):
                for kind in ("axes", "ellipsoid", "ellipsoid-box"):
                    yield Case(_name(model, size), _name(model, size, kind), 10, partial(_curved, model, kind, size))

    def large(self) -> Iterator[Case]:
        for kind, items in (("knapsack", 200), ("knapsack", 800), ("budgeting", 100), ("budgeting", 500)):
            yield Case("large", _name(kind, items), 30, partial(self._drawn, kind, f"--items={items}"))
        yield Case("large", "disruption_50", 60, partial(self._drawn, "disruption", "--sites=50", "--items=150", gamma=5))
        yield Case("large", "location_100", 120, partial(classic.location, 100, 0.3))
        yield Case("large", "commitment_100", 120, partial(classic.unit_commitment, 100, 48))

    def library(self) -> Iterator[Case]:
        """Problems that the engine was not built around."""
        for group, (pattern, listed) in _PUBLISHED.items():
            for name, *parameters in listed:
                path = self._data / "library" / group / "instances" / pattern.format(name)
                yield Case(group, _name(group, name, *parameters), 15, partial(_converted, group, path, *parameters))
        for nodes, gamma, seed, cuts in ((14, 4, 5, False), (18, 5, 6, False), (24, 6, 7, False), (12, 2, 8, True)):
            yield Case("network", _name("network", nodes), 15, partial(classic.network_design, nodes, gamma, seed, cuts))
        for jobs in (10, 14, 20, 40):
            yield Case("shop", _name("shop", jobs), 15, partial(classic.shop, jobs, 1))
        restricted: dict[str, Callable[[], Problem]] = {
            "disruption": lambda: side_rows.apart(
                self._drawn("disruption", "--sites=15", "--items=40", gamma=3), (20, 5), (35, 24), (3, 14)
            ),
            "facility": lambda: side_rows.apart(self._drawn("facility", "--sites=10", "--items=20"), (11, 20), (3, 10)),
            "knapsack": lambda: side_rows.at_most(self._drawn("knapsack", "--items=50"), "produce_", 20),
            "budgeting": lambda: side_rows.at_most(self._drawn("budgeting", "--items=20"), "late_", 4),
        }
        for name, build in restricted.items():
            yield Case("side_rows", _name("side_rows", name), 15, build)
        for group, name, module, function, file, *arguments in _MODELLED:
            yield Case(group, name, 60, partial(_from_pyomo, module, function, self._data / "library/grid/source" / file, *arguments))

    def schedules(self) -> Iterator[Case]:
        """Hard first stages."""
        for build, sizes in (
            (schedules.tardiness, ((50, 8), (150, 15))),
            (schedules.delivery, ((60, 8), (150, 15))),
            (schedules.job_shop, ((6, 6, 5), (10, 8, 8), (15, 10, 10))),
            (schedules.lots, ((12, 5, 8),)),
            (schedules.rooms, ((40, 14, 8),)),
        ):
            for size in sizes:
                yield Case(build.__name__, _name(build.__name__, size[0]), 15, partial(build, *size))

    def _others(self, group: str, count: int, *columns: str) -> Iterator[Case]:
        """Published cases, evenly spread over those that the library does not have."""
        folder, (pattern, listed) = self._data / "library" / group, _PUBLISHED[group]
        known = {(pattern.format(name), *parameters) for name, *parameters in listed}
        with (folder / "reference.csv").open() as file:
            rows = [(row["instance"], [int(row[column]) for column in columns]) for row in csv.DictReader(file)]
        rows = [(name, parameters) for name, parameters in rows if (name, *parameters) not in known]
        for name, parameters in (rows[i * len(rows) // count] for i in range(count)):
            path = folder / "instances" / name
            yield Case(group, _name(path.stem, *parameters), 15, partial(_converted, group, path, *parameters))

    def projects(self) -> list[Case]:
        """Forty further projects."""
        return [replace(case, group=case.name[:3]) for case in self._others("project", 40, "gamma")]

    def integers(self) -> Iterator[Case]:
        """Twenty further cases of each published set with integer recourse."""
        for group in ("tardy", "delays", "assignment"):
            yield from self._others(group, 20, "gamma")
        yield from self._others("swaps", 20, "index", "gamma", "delta")

    def california(self) -> list[Case]:
        """The library's largest commitment, over its whole horizon."""
        path = self._data / "library/grid/source/ca_2014-09-01.json"
        return [Case("california", "california_48", 600, partial(_from_pyomo, ".commitment", "commitment", path, 48))]

    def restated(self) -> Iterator[Case]:
        """Problems in their plain form, and as a modeller might write them."""
        plain: dict[str, Callable[[], Problem]] = {
            "disruption": partial(self._drawn, "disruption", "--sites=15", "--items=40", gamma=3),
            "facility": partial(self._drawn, "facility", "--sites=10", "--items=20"),
            "knapsack": partial(self._drawn, "knapsack", "--items=50"),
            "selection": partial(classic.selection, 100, 10),
            "p_median": partial(classic.p_median, 8, 4, 2),
        }
        for name, build in plain.items():
            yield Case("plain", name, 10, build)
            yield Case("restated", _name(name, "restated"), 10, partial(restated.as_modelled, build))

    def sample(self) -> Iterator[Case]:
        """Some of each suite, with short limits."""
        for cases, step, seconds in (
            (self.knapsack(), 61, 1),
            (self.budgeting(), 35, 1),
            (self.loans(), 75, 2),
            (self.disruption(), 53, 3),
        ):
            yield from (replace(case, seconds=seconds) for case in cases[step // 2 :: step])
        for case in (*self.classic(), *self.facility(), *self.ellipsoids(), *self.large(), *self.library()):
            if case.name in _SAMPLED.split():
                yield replace(case, seconds=10 if case.group == "commitment" else 4)
        yield Case("linear", "location_3", 4, partial(classic.location, 3, 0.6))
        yield Case("integer", "commitment_5_quick", 10, partial(classic.unit_commitment, 5, seed=2, quick=2, binary=True))


_PUBLISHED: dict[str, tuple[str, list[tuple[Any, ...]]]] = {
    "tardy": ("instance_{}.txt", [("n10_r30_d5_1", 1), ("n15_r30_d5_4", 7), ("n15_r10_d5_3", 7), ("n20_r20_d10_2", 4),
                                  ("n20_r10_d5_2", 2), ("n20_r10_d5_4", 9), ("n25_r20_d10_0", 4), ("n25_r5_d5_4", 1)]),
    "swaps": ("instances{}.txt", [(10, 15, 7, 1), (10, 2, 7, 3), (15, 16, 3, 2), (15, 17, 3, 2), (20, 4, 7, 2), (20, 20, 5, 2)]),
    "assignment": ("instance_{}.txt", [("F10_C20__R300__2", 10), ("F10_C20__R200__3", 5), ("F10_C30__R200__0", 4),
                                       ("F10_C40__R300__3", 10), ("F15_C20__R300__1", 4), ("F15_C30__R300__4", 5)]),
    "delays": ("instance_{}.txt", [("N15_R5_D20__3", 3), ("N15_R1_D10__1", 3), ("N15_R10_D20__0", 3),
                                   ("N20_R5_D5__1", 3), ("N20_R1_D20__2", 3), ("N20_R5_D20__3", 4)]),
    "project": ("{}.mm", [("j1040_1", 5), ("j107_3", 5), ("j1038_2", 3), ("j1040_3", 7),
                          ("j1035_1", 5), ("j2035_2", 15), ("j2025_3", 5), ("j2043_3", 10)]),
}  # fmt: skip

_MODELLED: list[tuple[Any, ...]] = [
    ("commitment", "rts_24", ".commitment", "commitment", "rts_2020-07-06.json", 24),
    ("commitment", "rts_24_history", ".commitment", "commitment_on_history", "rts_2020-07-06.json"),
    ("commitment", "rts_48", ".commitment", "commitment", "rts_2020-07-06.json", 48),
    ("commitment", "rts_24_network", ".commitment", "commitment", "rts_2020-07-06.json", 24, True),
    ("commitment", "california_24", ".commitment", "commitment", "ca_2014-09-01.json", 24),
    ("expansion", "capacity_13", ".planning", "capacity", "", 13, 3),
    ("expansion", "capacity_52", ".planning", "capacity", "", 52, 8),
    ("expansion", "transmission_24", ".planning", "transmission", "case24_ieee_rts.m", 5, 3),
    ("expansion", "transmission_118", ".planning", "transmission", "case118_ieee.m", 20, 3),
    ("outages", "hardening_24", ".planning", "hardening", "case24_ieee_rts.m", 3, 3),
    ("outages", "hardening_118_2", ".planning", "hardening", "case118_ieee.m", 3, 2),
    ("outages", "hardening_118_3", ".planning", "hardening", "case118_ieee.m", 5, 3),
    ("outages", "hardening_300", ".planning", "hardening", "case300_ieee.m", 5, 2),
    ("warehouses", "warehouses_0", ".planning", "warehouses", "cap131.txt", 5000, 10, 0),
    ("warehouses", "warehouses_2", ".planning", "warehouses", "cap131.txt", 5000, 10, 2),
]

_SAMPLED = """
    location_10 location_20 lot_sizing_10 lot_sizing_20 microgrid newsvendor_50 commitment_3 commitment_10 p_median_8 inventory project_30
    shortest_path_50 selection_100 selection_30_discrete assignment_15 rostering commitment_3_quick commitment_10_quick
    facility_10_1 facility_10_3 facility_20_1 knapsack_200 knapsack_800 budgeting_100 disruption_50
    portfolio_20_ellipsoid newsvendor_8_axes newsvendor_20_ellipsoid transport_8_ellipsoid
    transport_20_axes inventory_8_axes inventory_20_ellipsoid-box
    tardy_n15_r30_d5_4_7 tardy_n20_r20_d10_2_4 swaps_10_15_7_1 swaps_15_16_3_2 assignment_F10_C20__R300__2_10 assignment_F15_C20__R300__1_4
    delays_N15_R5_D20__3_3 delays_N20_R5_D5__1_3 project_j1040_1_5 project_j1038_2_3 network_14 network_12 shop_10 shop_20
    side_rows_disruption side_rows_facility side_rows_knapsack side_rows_budgeting transmission_24 hardening_24 warehouses_0 rts_24
"""
