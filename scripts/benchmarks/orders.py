"""Orders are accepted now, some of them grow, and a costly MILP then carries them out. Each model comes in any size."""

import itertools
from typing import Any

import numpy as np

from .model import Model, Problem, affine, ones


def packing_data(loads: int, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng([loads, seed, 2])
    weight, volume = rng.integers(15, 66, loads), rng.integers(15, 66, loads)
    swelling = (volume * rng.uniform(0.2, 0.5, loads)).round()
    price = ((weight + volume) * rng.uniform(0.4, 1.1, loads)).round()
    fleet = {"trucks": loads // 4, "budget": min(4, 1 + loads // 8), "capacity": 100, "hire": 80}
    return {"weight": weight, "volume": volume, "swelling": swelling, "price": price} | fleet


def packing(loads: int, seed: int = 0) -> Problem:
    """Loads with a weight and a volume go on hired trucks, or else by courier. Those that are repacked take more room."""
    data, m = packing_data(loads, seed), Model(f"packing_{loads}", "max")
    weight, volume, swelling, price = (data[key] for key in ("weight", "volume", "swelling", "price"))
    trucks = range(data["trucks"])
    hired = [m.second(f"hire[{t}]", -data["hire"], "binary") for t in trucks]
    repacked = [m.parameter(f"repacked[{j}]", "binary") for j in range(loads)]
    m.limit(ones(repacked), "<=", data["budget"])
    rides = [[m.second(f"ride[{j},{t}]", 0, "binary") for t in trucks] for j in range(loads)]
    for j in range(loads):
        courier = m.second(f"courier[{j}]", -1.5 * (weight[j] + volume[j]), "binary")
        m.row(ones([*rides[j], courier]) | {m.first(f"book[{j}]", price[j], "binary"): -1}, "=", 0)
    for t in trucks:
        m.row({rides[j][t]: weight[j] for j in range(loads)} | {hired[t]: -data["capacity"]}, "<=", 0)
        m.row({rides[j][t]: affine(volume[j], {repacked[j]: swelling[j]}) for j in range(loads)} | {hired[t]: -data["capacity"]}, "<=", 0)
    return m.problem


def routing_data(customers: int, seed: int) -> dict[str, Any]:
    """The depot is place 0."""
    rng = np.random.default_rng([customers, seed, 3])
    places = np.vstack([[50, 50], rng.uniform(0, 100, (customers, 2))])
    distance = np.linalg.norm(places[:, None] - places[None], axis=2).round()
    service, fee = rng.integers(10, 40, customers + 1), rng.integers(30, 110, customers + 1)
    return {"distance": distance, "service": service, "fee": fee, "shift": 28 * customers, "overtime": 3}


def routing(customers: int, seed: int = 0) -> Problem:
    """One van visits those who were promised, with Miller-Tucker-Zemlin rows. Two visits take twice as long, and overtime is dear."""
    data, m = routing_data(customers, seed), Model(f"routing_{customers}", "max")
    places, stops, service = range(customers + 1), range(1, customers + 1), data["service"]
    slow = {j: m.parameter(f"slow_{j}", "binary") for j in stops}
    m.limit(ones(slow.values()), "<=", 2)
    visit = {j: m.first(f"visit_{j}", data["fee"][j], "binary") for j in stops}
    arcs = {(i, j): m.second(f"arc_{i}_{j}", -data["distance"][i, j], "binary") for i, j in itertools.permutations(places, 2)}
    rank = {j: m.second(f"rank_{j}", 0, lower=1, upper=customers) for j in stops}
    overtime = m.second("overtime", -data["overtime"])
    for j in stops:
        m.row(ones(arcs[i, j] for i in places if i != j) | {visit[j]: -1}, "=", 0)
        m.row(ones(arcs[j, i] for i in places if i != j) | {visit[j]: -1}, "=", 0)
    m.row(ones(arcs[0, j] for j in stops), "<=", 1)
    for i, j in itertools.permutations(stops, 2):
        m.row({rank[i]: 1, rank[j]: -1, arcs[i, j]: customers}, "<=", customers - 1)
    driving = {arc: data["distance"][pair] for pair, arc in arcs.items()}
    m.row(driving | {visit[j]: affine(service[j], {slow[j]: service[j]}) for j in stops} | {overtime: -1}, "<=", data["shift"])
    return m.problem
