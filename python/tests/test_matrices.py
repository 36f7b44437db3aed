import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import neur2ro
from neur2ro import Budget, Ellipsoid, Stage, Uncertainty


@pytest.mark.parametrize(("seed", "form"), list(enumerate([np.asarray, sparse.csr_array, sparse.coo_matrix, np.ndarray.tolist])))
def test_every_matrix_acts_as_the_formula_says(seed, form):
    rng = np.random.default_rng(seed)
    T, W, H, c_xi, d_xi = (rng.normal(size=shape) for shape in [(4, 3), (4, 5), (4, 2), (3, 2), (5, 2)])
    T_xi, W_xi, h = rng.normal(size=(2, 4, 3)) / 4, rng.normal(size=(2, 4, 5)) / 4, rng.uniform(1, 3, 4)
    c, d, scenarios = rng.normal(size=3), rng.normal(size=5), rng.uniform(-0.5, 0.5, (6, 2))

    def cost(x, xi):
        limits = h + H @ xi - (T + np.tensordot(xi, T_xi, 1)) @ x
        reaction = linprog(d + d_xi @ xi, W + np.tensordot(xi, W_xi, 1), limits, bounds=(-1, 2))
        return (c + c_xi @ xi) @ x + reaction.fun if reaction.success else np.inf

    first, second = Stage(c, upper=1, integer=True, cost_xi=form(c_xi)), Stage(d, lower=-1, upper=2, cost_xi=form(d_xi))
    matrices = {"T": form(T), "W": form(W), "H": form(H), "T_xi": list(map(form, T_xi)), "W_xi": list(map(form, W_xi))}
    result = neur2ro.solve(neur2ro.from_matrices(first, second, Uncertainty(2, scenarios=scenarios), h=h, **matrices))
    optimum = min(max(cost(np.array(x), xi) for xi in scenarios) for x in itertools.product([0, 1], repeat=3))
    assert result.status == "optimal"
    assert (result.guaranteed, cost(result.x, result.xi)) == pytest.approx((optimum, optimum), rel=1e-4)
    assert result.y.shape == (5,)


COVARIANCE = np.array([[4.0, 1.0], [1.0, 2.0]])


@pytest.mark.parametrize(
    ("uncertainty", "lowest"),
    [
        (Uncertainty(2, ellipsoids=[Ellipsoid(2, centre=[1, 1], covariance=COVARIANCE)]), 7 - 2 * np.sqrt([3, 4] @ COVARIANCE @ [3, 4])),
        (Uncertainty(2, lower=[-np.inf, 1], upper=[np.inf, 2], ellipsoids=[Ellipsoid(1, scales=2, indices=[0])]), -2),
        (Uncertainty(2, A=[[0, -1]], b=[0], ellipsoids=[Ellipsoid(1)]), -3),
        (Uncertainty(2, lower=-1, upper=1, budgets=[Budget(1.5)]), -5.5),
        (Uncertainty(2, lower=-1, upper=1, integer=True, budgets=[Budget(1.5)]), -4),
    ],
)
def test_the_worst_profit_on_each_kind_of_set(uncertainty, lowest):
    held = Stage([0, 0], lower=[3, 4], upper=[3, 4], cost_xi=np.eye(2), names=["bonds", "shares"])
    result = neur2ro.solve(neur2ro.from_matrices(held, None, uncertainty, maximize=True))
    assert (result.status, result.guaranteed) == ("optimal", pytest.approx(lowest, rel=1e-4))
    assert result.decision == {"bonds": 3, "shares": 4}


def test_relations_and_repeated_entries():
    twice = sparse.coo_array(([1, 1, 1, 1], ([0, 0, 1, 2], [0, 0, 1, 2])))
    rows = {"W": twice, "h": [4, 5, 6], "H": [[2], [0], [0]], "relations": [">=", "==", "<="]}
    result = neur2ro.solve(neur2ro.from_matrices(None, Stage([1, 1, -1]), Uncertainty(1, 0, 1), **rows))
    assert result.y.tolist() == pytest.approx([3, 5, 6])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"T": np.ones((2, 1))}, r"T has the shape \(2, 1\); expected \(1, 2\)"),
        ({"T": [[1, np.nan]]}, r"T\[0, 1\] is nan"),
        ({"T": sparse.csr_array([[1, np.inf]])}, r"T\[0, 1\] is inf"),
        ({"T": [[1, "a"]]}, "T is not an array of numbers"),
        ({"T_xi": []}, "T_xi has 0 matrices for 1 parameters"),
        ({"relations": ["<=", "<="]}, "relations has 2 entries"),
        ({"relations": "<>"}, "relation"),
        ({"first": Stage([1, 1], upper=[1, 2, 3])}, "first.upper has the shape"),
        ({"first": Stage([1, 1], names=["a", "a"])}, '"a"'),
        ({"uncertainty": Uncertainty(1, A=[[1]])}, "go together"),
        ({"uncertainty": Uncertainty(1, ellipsoids=[Ellipsoid(1, indices=[1])])}, r"ellipsoids\[0\].indices"),
        ({"uncertainty": Uncertainty(1, ellipsoids=[Ellipsoid(-1)])}, "radius"),
    ],
)
def test_an_array_that_cannot_be_used_is_named(arguments, words):
    usable = {"first": Stage([1, 1]), "second": None, "uncertainty": Uncertainty(1, 0, 1), "h": [1]}
    with pytest.raises(neur2ro.InputError, match=words):
        neur2ro.solve(neur2ro.from_matrices(**usable | arguments))
