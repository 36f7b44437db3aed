"""Check what neur2ro-train writes with the reference tools: NumPy, onnx.checker and ONNX Runtime.

usage: check_exports.py FOLDER, the folder that holds neur2ro and neur2ro-train
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import jsonschema
import numpy as np
import onnx
import onnxruntime
from features import load

ROOT = Path(__file__).parent.parent


def run(program: str, *arguments: object) -> str:
    command = [str(Path(sys.argv[1]) / program), *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True).stdout


def check_model(folder: Path, family: str, flat: bool) -> None:
    path, data, model = ROOT / "examples" / f"{family}.txt", folder / "data", folder / "m.onnx"
    run("neur2ro-train", "collect", path if flat else family, "--recipe=paper", "--instances=12", "--scenarios=8", "--out", data)
    for name in data.glob("*.npz"):
        with np.load(name) as part:
            if len(part["xi_start"]) != len(part["cost"]) + 1 or part["xi_start"][-1] != len(part["xi_features"]):
                sys.exit(f"{name}: the arrays do not agree")
    run("neur2ro-train", "fit", data, "--epochs=3", "--out", model)
    onnx.checker.check_model(model, full_check=True)

    instance, rng = load(path), np.random.default_rng(0)
    x, xi = rng.integers(0, 2, instance.items).astype(float), rng.random(len(instance.lower))
    inputs = {"x": x, "xi": xi} if flat else {"x_features": instance.x_features(x), "xi_features": instance.xi_features(xi)}
    feeds = {name: values[None].astype(np.float32) for name, values in inputs.items()}
    theirs = onnxruntime.InferenceSession(str(model)).run(None, feeds)[0].item()
    vectors = [f"--{name}={','.join(map(str, values))}" for name, values in (("x", x), ("xi", xi))]
    ours = json.loads(run("neur2ro", "predict", path, "--model", model, *vectors, "--json"))["value"]
    if abs(ours - theirs) > 1e-5 * (1 + abs(theirs)):
        sys.exit(f"{family}: neur2ro predicts {ours}, ONNX Runtime {theirs}")


def check_schema() -> None:
    schema = json.loads((ROOT / "docs" / "problem.schema.json").read_text())
    for path in (ROOT / "examples").glob("*.json"):
        jsonschema.validate(json.loads(path.read_text()), schema)
    for path in (ROOT / "examples").glob("*.txt"):
        flags = ["--gamma=2"] if path.stem == "disruption" else []  # that format does not hold Γ
        jsonschema.validate(json.loads(run("neur2ro", "convert", path, *flags)), schema)


def main() -> None:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    for family, flat in (("knapsack", False), ("budgeting", False), ("knapsack", True)):
        with tempfile.TemporaryDirectory() as folder:
            check_model(Path(folder), family, flat)
    for path in (ROOT / "engine" / "models").glob("*.onnx"):
        onnx.checker.check_model(path, full_check=True)
    check_schema()
    print("the exports, the training data and the JSON schema agree with the reference tools")


if __name__ == "__main__":
    main()
