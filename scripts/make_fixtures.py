"""Export small models with the real exporters, for the engine's tests.

Each model fits engine/testdata/six_items.txt. expected.json holds what its own framework computes.
Needs torch, onnxscript, keras, tensorflow, tf2onnx, scikit-learn and skl2onnx.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import keras
import numpy as np
import onnx
import skl2onnx
import torch
from features import Floats, Knapsack
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from torch import Tensor, nn

TESTDATA = Path(__file__).parent.parent / "engine" / "testdata"
OUT = TESTDATA / "exports"
INSTANCE = Knapsack(TESTDATA / "six_items.txt")
N = INSTANCE.items
RNG = np.random.default_rng(0)
X = RNG.integers(0, 2, (8, N)).astype(float)
XI = (RNG.dirichlet(np.ones(N), 8) * INSTANCE.gamma).round(4)
JOINED = np.hstack([X, XI])
SET_INPUTS = {
    "x_features": np.stack([INSTANCE.x_features(x) for x in X]),
    "xi_features": np.stack([INSTANCE.xi_features(xi) for xi in XI]),
}
FEATURE_SCALE = 1 / np.abs(SET_INPUTS["x_features"]).max(axis=(0, 1))
expected: dict[str, list[float]] = {}


class Flat(nn.Module):
    """Two layers with an activation of choice, one of them without a bias."""

    def __init__(self, activation: nn.Module) -> None:
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(2 * N, 6), activation, nn.Linear(6, 4, bias=False), nn.ReLU(), nn.Linear(4, 1))

    def forward(self, x: Tensor, xi: Tensor) -> Tensor:
        result: Tensor = self.layers(torch.cat([x, 3 * xi], dim=1))
        return result


class Residual(nn.Module):
    """Batch normalisation, dropout, a residual sum and the piecewise linear operators."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.norm, self.drop = nn.Linear(2 * N, 6), nn.BatchNorm1d(6), nn.Dropout(0.3)
        self.second, self.bend, self.last = nn.Linear(6, 6), nn.PReLU(6), nn.Linear(6, 1)
        self.norm(torch.randn(32, 6) + 0.3)

    def forward(self, joined: Tensor) -> Tensor:
        hidden = self.drop(nn.functional.leaky_relu(self.norm(self.first(joined / 0.5 - 0.3)), 0.1))
        left, right = (hidden + self.bend(self.second(hidden))).split(3, dim=1)
        mixed = torch.cat([torch.maximum(left, right), torch.minimum(left.abs(), right.clamp(-0.2, 0.4))], dim=1)
        result: Tensor = self.last(mixed).squeeze(-1) + joined[:, N + 1] - joined[:, 1:3].sum(1)
        return result


class Pooled(nn.Module):
    """One per-item network over both sides' features, gated by x and pooled three ways."""

    def __init__(self) -> None:
        super().__init__()
        self.scale = nn.Buffer(torch.tensor(FEATURE_SCALE, dtype=torch.float32))
        self.item, self.value = nn.Linear(14, 3), nn.Sequential(nn.Linear(9, 4), nn.ReLU(), nn.Linear(4, 1))

    def forward(self, x_features: Tensor, xi_features: Tensor) -> Tensor:
        items = torch.relu(self.item(torch.cat([x_features * self.scale, xi_features * self.scale], dim=-1)))
        pools = [(items * x_features[..., :1]).sum(1), items.mean(1), items.max(dim=1).values]
        result: Tensor = self.value(torch.stack(pools, dim=1).view(items.size(0), -1))
        return result


def export_torch(name: str, model: nn.Module, inputs: dict[str, Floats], batch: int | None, **options: Any) -> None:
    """A batch of None is dynamic."""
    model.eval()
    dtype = next(model.parameters()).dtype
    tensors = [torch.tensor(values, dtype=dtype) for values in inputs.values()]
    expected[name] = model(*tensors).flatten().tolist()
    if batch is None and options["dynamo"]:
        options["dynamic_shapes"] = [{0: torch.export.Dim("batch")}] * len(inputs)
    elif batch is None:
        options["dynamic_axes"] = {key: {0: "batch"} for key in inputs}
    path = OUT / f"{name}.onnx"
    example = tuple(tensor[: batch or 2] for tensor in tensors)
    torch.onnx.export(model, example, path, input_names=list(inputs), external_data=False, verbose=False, **options)
    exported = onnx.load(path)
    for part in [*exported.graph.node, *exported.graph.input, *exported.graph.output, *exported.graph.value_info, exported.graph]:
        del part.metadata_props[:]  # stack traces, with the paths of the exporting machine
        part.doc_string = ""
    onnx.save(exported, path, save_as_external_data="external" in name, location=f"{name}.data", size_threshold=64)


def torch_models() -> None:
    torch.manual_seed(0)
    flat = {"x": X, "xi": XI}
    for opset in (11, 13, 17, 20):
        export_torch(f"torch_script_residual_opset{opset}", Residual(), {"joined": JOINED}, None, dynamo=False, opset_version=opset)
    export_torch("torch_script_pooled", Pooled(), SET_INPUTS, None, dynamo=False, opset_version=13)
    export_torch("torch_script_fixed_batch", Flat(nn.ReLU()), flat, 1, dynamo=False)
    export_torch("torch_script_float64", Flat(nn.Hardtanh(-0.3, 0.3)).double(), flat, None, dynamo=False)
    export_torch("torch_dynamo_residual", Residual(), {"joined": JOINED}, None, dynamo=True)
    export_torch("torch_dynamo_residual_opset23", Residual(), {"joined": JOINED}, None, dynamo=True, opset_version=23)
    export_torch("torch_dynamo_pooled", Pooled(), SET_INPUTS, None, dynamo=True)
    export_torch("torch_dynamo_fixed_batch", Pooled(), SET_INPUTS, 4, dynamo=True)
    export_torch("torch_dynamo_external_float64", Flat(nn.ReLU()).double(), flat, None, dynamo=True)
    for activation in (nn.Sigmoid(), nn.Tanh(), nn.Softplus()):
        export_torch(f"curved_{type(activation).__name__.lower()}", Flat(activation), flat, None, dynamo=False)
    export_torch("curved_dynamo_softplus", Flat(nn.Softplus()), flat, None, dynamo=True)


def export_keras(name: str, model: Any, inputs: dict[str, Floats]) -> None:
    expected[name] = np.asarray(model(list(inputs.values()))).flatten().tolist()
    model.export(str(OUT / f"{name}.onnx"), format="onnx", verbose=False)


def keras_models() -> None:
    keras.utils.set_random_seed(0)
    layers = keras.layers
    for dtype in ("float32", "float64"):
        keras.config.set_dtype_policy(dtype)
        x, xi = keras.Input((N,), name="x", dtype=dtype), keras.Input((N,), name="xi", dtype=dtype)
        hidden = layers.Dense(6, activation="relu", bias_initializer="random_normal")(layers.Concatenate()([x, xi]))
        hidden = layers.Dropout(0.2)(layers.BatchNormalization(moving_mean_initializer="random_normal")(hidden))
        value = layers.Dense(1)(layers.LeakyReLU(0.2)(layers.Dense(4)(hidden)))
        export_keras(f"keras_flat_{dtype}", keras.Model([x, xi], value), {"x": X, "xi": XI})
    keras.config.set_dtype_policy("float32")
    sides = [keras.Input((None, 7), name=name) for name in SET_INPUTS]
    items = [layers.Dense(4, activation="relu")(layers.Rescaling(FEATURE_SCALE.tolist())(side)) for side in sides]
    pooled = layers.Concatenate()([layers.GlobalAveragePooling1D()(items[0]), layers.GlobalMaxPooling1D()(items[1])])
    export_keras("keras_pooled", keras.Model(sides, layers.Dense(1)(layers.Dense(4, activation="relu")(pooled))), SET_INPUTS)


def sklearn_models() -> None:
    samples = np.hstack([RNG.integers(0, 2, (300, N)), RNG.random((300, N)) * INSTANCE.gamma])
    labels = (samples[:, :N] * samples[:, N:] * np.arange(1, N + 1)).sum(1) - samples[:, :N].sum(1)

    def mlp(scaler: Any) -> Any:
        return make_pipeline(scaler, MLPRegressor(hidden_layer_sizes=(6, 4), learning_rate_init=0.02, random_state=0))

    builders: dict[str, tuple[Callable[[], Any], type]] = {
        "sklearn_mlp_float32": (lambda: mlp(StandardScaler()), np.float32),
        "sklearn_mlp_float64": (lambda: mlp(StandardScaler()), np.float64),
        "sklearn_mlp_minmax": (lambda: mlp(MinMaxScaler()), np.float32),
        "sklearn_ridge": (Ridge, np.float32),
        "sklearn_boosting": (lambda: GradientBoostingRegressor(n_estimators=12, random_state=0), np.float32),
        "sklearn_boosting_float64": (lambda: GradientBoostingRegressor(n_estimators=6, random_state=0), np.float64),
        "sklearn_forest": (lambda: make_pipeline(StandardScaler(), RandomForestRegressor(5, max_depth=5, random_state=0)), np.float32),
    }
    for name, (build, dtype) in builders.items():
        model = build().fit(samples, labels)
        expected[name] = model.predict(JOINED).tolist()
        exported = skl2onnx.to_onnx(model, samples[:1].astype(dtype))
        exported.graph.name = name
        for node in exported.graph.node:
            node.name = ""
        onnx.save(exported, OUT / f"{name}.onnx")


def main() -> None:
    for stale in OUT.glob("*"):
        stale.unlink()
    torch_models()
    keras_models()
    sklearn_models()
    (OUT / "expected.json").write_text(json.dumps({"x": X.tolist(), "xi": XI.tolist(), "values": expected}) + "\n")


if __name__ == "__main__":
    main()
