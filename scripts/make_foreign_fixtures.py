"""Export models that are not plain ReLU networks, with the real exporters, for the engine's tests.

Each fits engine/testdata/six_items.txt. expected.jsonl holds what ONNX Runtime computes.
Needs torch, onnxscript, onnxruntime, scikit-learn, skl2onnx, xgboost, lightgbm and onnxmltools.
"""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lightgbm
import numpy as np
import onnx
import onnxmltools
import onnxruntime
import skl2onnx
import torch
import xgboost
from onnxmltools.convert.common.data_types import FloatTensorType
from onnxruntime import quantization
from sklearn import compose, ensemble, gaussian_process, impute, linear_model, neighbors, pipeline, preprocessing, svm
from torch import Tensor, nn

OUT = Path(__file__).parent.parent / "engine" / "testdata" / "foreign"
N = 6
RNG = np.random.default_rng(0)
Forward = Callable[[Any, Tensor, Tensor], Any]


def pairs(count: int) -> Any:
    """Rows of x, then ξ. Every other one is in tenths, which lie on the thresholds of trees."""
    xi = RNG.dirichlet(np.ones(N), count) * 0.9
    xi[::2] = np.floor(10 * xi[::2]) / 10
    return np.hstack([RNG.integers(0, 2, (count, N)), xi.round(4)])


class Custom(nn.Module):
    """A function of x and ξ, with some layers to use."""

    def __init__(self, function: Forward, **layers: nn.Module) -> None:
        super().__init__()
        self.function, self.item, self.head = function, nn.Linear(2, 4), nn.Sequential(nn.Linear(4, 4), nn.LeakyReLU(), nn.Linear(4, 1))
        for name, layer in layers.items():
            self.add_module(name, layer)

    def items(self, x: Tensor, xi: Tensor) -> Tensor:
        result: Tensor = self.item(torch.stack([x, 3 * xi], dim=-1))
        return result

    def forward(self, x: Tensor, xi: Tensor) -> Any:
        return self.function(self, x, xi)


def stack(*middle: nn.Module, last: nn.Module | None = None) -> Custom:
    body = nn.Sequential(nn.Linear(2 * N, 6), *middle, nn.Linear(6, 1), last or nn.Identity())
    return Custom(lambda m, x, xi: m.body(torch.cat([x, 3 * xi], dim=1)), body=body)


def pooled(pool: Callable[[Any, Tensor, Tensor], Tensor], **layers: nn.Module) -> Custom:
    """The pool gets the module, the items' features, and x as a column."""
    return Custom(lambda m, x, xi: m.head(pool(m, m.items(x, xi), x[..., None])), **layers)


def export(name: str, model: nn.Module, dtype: torch.dtype = torch.float32, names: tuple[str, str] = ("x", "xi"), **options: Any) -> None:
    example = (torch.zeros(2, N, dtype=dtype), torch.ones(2, N, dtype=dtype))
    if options.setdefault("dynamo", False):
        options["dynamic_shapes"] = [{0: torch.export.Dim("batch")}] * 2
    else:
        options["dynamic_axes"] = {key: {0: "batch"} for key in names}
    torch.onnx.export(
        model.to(dtype).eval(), example, OUT / f"{name}.onnx", input_names=list(names), external_data=False, verbose=False, **options
    )


def torch_models() -> None:
    torch.manual_seed(0)
    lowest = torch.finfo(torch.float32).min
    export("gelu_opset17", stack(nn.GELU(), nn.Linear(6, 6), nn.SiLU()), opset_version=17)
    export("layer_norm_opset13", stack(nn.LayerNorm(6), nn.Hardswish()), opset_version=13)
    export("group_norm", stack(nn.GroupNorm(2, 6), nn.ELU(0.5)), dynamo=True)
    export("last_sigmoid", stack(nn.Hardsigmoid(), last=nn.Sigmoid()))
    export("last_softplus", stack(nn.ReLU6(), last=nn.Softplus()), dynamo=True)
    export("half", stack(nn.ReLU()), torch.float16, dynamo=True)
    export("functions", stack(nn.LeakyReLU(0.2)), opset_version=17, export_modules_as_functions=True)
    export("named_otherwise", stack(nn.ReLU()), names=("open", "demand"))
    export("squeezed", Custom(lambda m, x, xi: m.head(m.items(x, xi).relu().sum(1)).squeeze()))
    export("two_outputs", Custom(lambda m, x, xi: (m.head(m.items(x, xi).relu().sum(1)), xi.sum(1))))
    export("mask_infinite", pooled(lambda _, h, x: h.masked_fill(x == 0, -torch.inf).amax(1).clamp(min=-2)))
    export("mask_added", pooled(lambda _, h, x: (h + (1 - x) * lowest).amax(1).clamp(min=-2)), dynamo=True)
    export("mask_softmax", pooled(lambda _, h, x: (h * h.masked_fill(x < 0.5, -1e9).softmax(1)).sum(1)))
    export("top_two", pooled(lambda _, h, x: (h * x).topk(2, dim=1).values.mean(1)))
    export("embedding", pooled(lambda m, h, x: (h + m.table(x[..., 0].long())).relu().mean(1), table=nn.Embedding(2, 4)))
    convolution = nn.Sequential(nn.Conv1d(4, 4, 3, padding=1, padding_mode="reflect"), nn.MaxPool1d(3, 2, 1))
    export("convolution", pooled(lambda m, h, _: m.layers(h.transpose(1, 2)).mean(2), layers=convolution))
    for name, opset in {"transformer": None, "transformer_opset23": 23}.items():
        encoder = nn.TransformerEncoderLayer(4, 2, 4, batch_first=True)
        export(name, pooled(lambda m, h, _: m.encoder(h).mean(1), encoder=encoder), dynamo=True, opset_version=opset)
    export("outside_gru", pooled(lambda m, h, _: m.gru(h)[0][:, -1], gru=nn.GRU(4, 4, batch_first=True)))


class Calibration(quantization.CalibrationDataReader):
    def __init__(self) -> None:
        self.rows = iter(pairs(64).astype(np.float32)[:, None])

    def get_next(self) -> dict[str, Any] | None:
        row = next(self.rows, None)
        return None if row is None else {"x": row[:, :N], "xi": row[:, N:]}


def rewritten_models() -> None:
    plain = OUT / "plain.onnx"
    export("plain", stack(nn.ReLU()))
    quantization.quantize_dynamic(plain, OUT / "int8_dynamic.onnx")
    for name, form in {"int8_qdq": quantization.QuantFormat.QDQ, "int8_operators": quantization.QuantFormat.QOperator}.items():
        quantization.quantize_static(plain, OUT / f"{name}.onnx", Calibration(), quant_format=form, per_channel=True)
    plain.unlink()
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_EXTENDED
    options.optimized_model_filepath = str(OUT / "fused.onnx")
    onnxruntime.InferenceSession(OUT / "gelu_opset17.onnx", options)


def fitted_models() -> None:
    rows = pairs(600)[::2].astype(np.float32)
    labels = (rows[:, :N] * rows[:, N:] * np.arange(1, N + 1)).sum(1) - rows[:, :N].sum(1) / 4
    coded = compose.ColumnTransformer([("x", preprocessing.Binarizer(threshold=0.5), list(range(N)))], remainder="passthrough")
    models = {
        "adaboost": ensemble.AdaBoostRegressor(n_estimators=4, random_state=0),
        "histogram_boosting": ensemble.HistGradientBoostingRegressor(max_iter=5, max_depth=3),
        "scaled_extra_trees": pipeline.make_pipeline(
            preprocessing.RobustScaler(), ensemble.ExtraTreesRegressor(3, max_depth=4, random_state=0)
        ),
        "imputed_polynomial": pipeline.make_pipeline(
            coded, impute.SimpleImputer(), preprocessing.PolynomialFeatures(2), linear_model.Ridge()
        ),
        "poisson": linear_model.PoissonRegressor(alpha=0.01),
        "svr": svm.SVR(epsilon=0.6),
        "outside_neighbours": neighbors.KNeighborsRegressor(3),
        "outside_gaussian_process": gaussian_process.GaussianProcessRegressor(alpha=0.1),
    }
    for name, model in models.items():
        count = 20 if name.startswith("outside") else len(rows)
        onnx.save(skl2onnx.to_onnx(model.fit(rows[:count], labels[:count] + 2), rows[:1]), OUT / f"{name}.onnx")
    kinds = [("input", FloatTensorType([None, 2 * N]))]
    boosted = xgboost.XGBRegressor(n_estimators=8, max_depth=3).fit(rows, labels)
    onnx.save(onnxmltools.convert_xgboost(boosted, initial_types=kinds), OUT / "xgboost.onnx")
    light = lightgbm.LGBMRegressor(n_estimators=6, num_leaves=6, min_data_per_group=5, verbose=-1)
    onnx.save(
        onnxmltools.convert_lightgbm(light.fit(rows, labels, categorical_feature=list(range(N))), initial_types=kinds),
        OUT / "lightgbm.onnx",
    )


def strip(path: Path) -> None:
    """Drop stack traces, which hold the paths of the exporting machine, and random names."""
    model = onnx.load(path)
    graph = model.graph
    for part in [*graph.node, *graph.input, *graph.output, *graph.value_info, graph]:
        del part.metadata_props[:]
        part.doc_string = ""
    graph.name = path.stem
    onnx.save(model, path)


def main() -> None:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    OUT.mkdir(exist_ok=True)
    for stale in OUT.glob("*"):
        stale.unlink()
    torch_models()
    rewritten_models()
    fitted_models()
    rows, lines = pairs(4), []
    for path in sorted(OUT.glob("*.onnx")):
        strip(path)
        session = onnxruntime.InferenceSession(path)
        inputs = session.get_inputs()
        dtype = np.float16 if "16" in inputs[0].type else np.float32
        for row in rows:
            feeds = {given.name: part for given, part in zip(inputs, np.split(row[None].astype(dtype), len(inputs), axis=1), strict=True)}
            x = "".join(str(int(value)) for value in row[:N])
            lines.append(json.dumps({"model": path.name, "x": x, "xi": row[N:].tolist(), "value": session.run(None, feeds)[0].item()}))
    (OUT / "expected.jsonl").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
