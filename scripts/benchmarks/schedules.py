"""Generates problems whose first stage is the hard part. In each, a budget of durations or demands goes wrong."""

from itertools import pairwise

import numpy as np

from .model import Model, Number, Problem, affine, ones


def _positions(m: Model, nominal: list[int], extra: list[float], gamma: int) -> tuple[list[list[str]], list[dict[str, Number]]]:
    """Adds a permutation. Returns its binaries by position, and the terms that take each position's duration off a row."""
    jobs = range(len(nominal))
    late = m.budget("late", len(nominal), gamma)
    at = [[m.first(f"at{j}_{k}", 0, "binary") for k in jobs] for j in jobs]
    for j in jobs:
        m.row(ones(at[j]), "=", 1)
        m.row(ones(row[j] for row in at), "=", 1)
    work = [{at[j][k]: affine(-nominal[j], {late[j]: -extra[j]}) for j in jobs} for k in jobs]
    return [[row[k] for row in at] for k in jobs], work


def tardiness(jobs: int, gamma: int, seed: int = 0) -> Problem:
    """Order the jobs of one machine, for their total tardiness."""
    rng, m = np.random.default_rng(seed), Model("tardiness")
    time = rng.integers(5, 50, jobs)
    extra, due = (time * rng.uniform(0.2, 0.8, jobs)).round(), (rng.uniform(0.2, 0.9, jobs) * time.sum()).round()
    at, work = _positions(m, time.tolist(), extra.tolist(), gamma)
    end = [m.second(f"end{k}") for k in range(jobs)]
    for k in range(jobs):
        m.row({end[k]: 1, **({end[k - 1]: -1} if k else {}), **work[k]}, ">=", 0)
        m.row({m.second(f"tardy{k}", 1): 1, end[k]: -1, **dict(zip(at[k], due, strict=True))}, ">=", 0)
    return m.problem


def delivery(jobs: int, gamma: int, seed: int = 0) -> Problem:
    """Order jobs with release dates and delivery times, for the last delivery."""
    rng, m = np.random.default_rng(seed), Model("delivery")
    time = rng.integers(5, 50, jobs)
    extra = (time * rng.uniform(0.2, 0.8, jobs)).round()
    release, tail = ((rng.uniform(0, 0.8, jobs) * time.sum()).round() for _ in range(2))
    at, work = _positions(m, time.tolist(), extra.tolist(), gamma)
    start, end = ([m.second(f"{word}{k}") for k in range(jobs)] for word in ("start", "end"))
    last = m.second("last", 1)
    for k in range(jobs):
        m.row({start[k]: 1, **dict(zip(at[k], -release, strict=True))}, ">=", 0)
        m.row({end[k]: 1, start[k]: -1, **work[k]}, ">=", 0)
        m.row({last: 1, end[k]: -1, **dict(zip(at[k], -tail, strict=True))}, ">=", 0)
        if k:
            m.row({start[k]: 1, end[k - 1]: -1}, ">=", 0)
    return m.problem


def job_shop(jobs: int, machines: int, gamma: int, seed: int = 0) -> Problem:
    """Say which of two jobs goes first on each machine, for the makespan."""
    rng, m = np.random.default_rng(seed), Model("job_shop")
    time = rng.integers(1, 40, (jobs, machines))
    extra = (time * rng.uniform(0.2, 0.8, time.shape)).round()
    late, horizon = m.budget("late", jobs * machines, gamma), (time + extra).sum()

    def duration(job: int, machine: int, less: float = 0) -> Number:
        return affine(time[job, machine] - less, {late[job * machines + machine]: extra[job, machine]})

    start, span = [[m.second(f"start{j}_{i}") for i in range(machines)] for j in range(jobs)], m.second("span", 1)
    for j in range(jobs):
        route = rng.permutation(machines).tolist()
        for before, after in pairwise(route):
            m.row({start[j][after]: 1, start[j][before]: -1}, ">=", duration(j, before))
        m.row({span: 1, start[j][route[-1]]: -1}, ">=", duration(j, route[-1]))
    for i in range(machines):
        for j in range(jobs):
            for k in range(j):
                first = m.first(f"first{i}_{j}_{k}", 0, "binary")
                m.row({start[k][i]: 1, start[j][i]: -1, first: -horizon}, ">=", duration(j, i, horizon))
                m.row({start[j][i]: 1, start[k][i]: -1, first: horizon}, ">=", duration(k, i))
    return m.problem


def lots(periods: int, items: int, gamma: int, seed: int = 0) -> Problem:
    """Plan lots with set-ups on one line. Stock and backlog take up a demand that is off by 30%."""
    rng, m = np.random.default_rng(seed), Model("lots")
    up, down = ([m.parameter(f"{side}{k}") for k in range(periods * items)] for side in ("up", "down"))
    m.limit(ones(up + down), "<=", gamma)
    line: list[list[str]] = [[] for _ in range(periods)]
    for item in range(items):
        carried: dict[str, Number] = {}
        for t in range(periods):
            k, demand = item * periods + t, int(rng.integers(40, 160))
            m.limit(ones((up[k], down[k])), "<=", 1)
            setup, lot = m.first(f"setup{k}", int(rng.integers(200, 500)), "binary"), m.first(f"lot{k}", 1)
            m.row({lot: 1, setup: -500}, "<=", 0)
            stock, backlog = m.second(f"stock{k}", 1), m.second(f"backlog{k}", 4 if t < periods - 1 else 10)
            m.row({**carried, lot: 1, stock: -1, backlog: 1}, "=", affine(demand, {up[k]: 0.3 * demand, down[k]: -0.3 * demand}))
            carried = {stock: 1, backlog: -1}
            line[t].append(lot)
    for made in line:
        m.row(ones(made), "<=", 170 * items)
    return m.problem


def rooms(surgeries: int, count: int, gamma: int, seed: int = 0) -> Problem:
    """Open operating rooms and fill them. Overtime follows."""
    rng, m = np.random.default_rng(seed), Model("rooms")
    time = rng.integers(40, 200, surgeries)
    extra, late = (time * rng.uniform(0.2, 0.8, surgeries)).round(), m.budget("late", surgeries, gamma)
    opened = [m.first(f"open{r}", 300 + 10 * r, "binary") for r in range(count)]
    at = [[m.first(f"at{j}_{r}", 0, "binary") for r in range(count)] for j in range(surgeries)]
    for own in at:
        m.row(ones(own), "=", 1)
        for room, used in zip(opened, own, strict=True):
            m.row({used: 1, room: -1}, "<=", 0)
    for r, room in enumerate(opened):
        work = {own[r]: affine(-time[j], {late[j]: -extra[j]}) for j, own in enumerate(at)}
        m.row({m.second(f"overtime{r}", 2): 1, room: 480, **work}, ">=", 0)
    return m.problem
