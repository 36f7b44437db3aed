//go:build cgo

package ort_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/testkit/graphs"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

func tensor(name string, kind onnxio.DataType, values ...float64) onnxio.Attribute {
	for i, value := range values {
		values[i] = kind.Round(value)
	}
	return onnxio.Attribute{Name: name, Kind: onnxio.TensorAttribute, Tensor: &onnxio.Tensor{Type: kind, Shape: []int{len(values)}, Data: values}}
}

func branch(name, op string) onnxio.Attribute {
	body := &onnxio.Graph{Name: name, Nodes: []onnxio.Node{{Op: op, Inputs: []string{"xi"}, Outputs: []string{name}}}, Outputs: []onnxio.Value{{Name: name}}}
	return onnxio.Attribute{Name: name, Kind: onnxio.GraphAttribute, Graph: body}
}

// rareOperators map xi to six columns, by what neither the random graphs nor the exports reach.
var rareOperators = map[string]func(g *graphs.Graph) string{
	"If": func(g *graphs.Graph) string {
		return g.Op("If", g.Op("Greater", g.Op("Size", "xi"), g.Constant(onnxio.Int64, nil, 0)), branch("then_branch", "Neg"), branch("else_branch", "Exp"))
	},
	"Range, Mod and integer Div": func(g *graphs.Graph) string {
		number := func(v float64) string { return g.Constant(onnxio.Int64, nil, v) }
		counts := g.Op("Add", g.Op("Cast", g.Op("Mul", "xi", 7.3), graphs.To(onnxio.Int64)), g.Op("Range", number(-7), number(5), number(2)))
		return g.Op("Cast", g.Op("Add", g.Op("Mod", counts, number(3)), g.Op("Div", counts, number(-2))), graphs.To(onnxio.Float32))
	},
	"OneHot": func(g *graphs.Graph) string {
		hot := g.Op("OneHot", g.Op("ArgMax", g.Dense("xi", 6, 6), graphs.Int("axis", 1), graphs.Int("keepdims", 0)), g.List(6), g.Weights(2))
		return g.Op("Mul", hot, "xi")
	},
	"GatherND and ScatterND": func(g *graphs.Graph) string {
		columns, at := g.Op("Transpose", "xi"), g.Constant(onnxio.Int64, []int{2, 1}, 4, -5)
		return g.Op("Transpose", g.Op("ScatterND", columns, g.Constant(onnxio.Int64, []int{2, 1}, 0, 2), g.Op("GatherND", columns, at), graphs.Text("reduction", "add")))
	},
	"ScatterElements": func(g *graphs.Graph) string {
		at := g.Op("Expand", g.List(1, 0, 1, 5, 5, 2), g.Op("Shape", "xi"))
		return g.Op("ScatterElements", "x", at, "xi", graphs.Int("axis", 1), graphs.Text("reduction", "add"))
	},
	"IsInf and IsNaN": func(g *graphs.Graph) string {
		masked := g.Op("Where", g.Op("Greater", "x", 0.5), "xi", math.Inf(-1))
		return g.Op("Where", g.Op("Or", g.Op("IsInf", masked), g.Op("IsNaN", masked)), 0.5, masked)
	},
	"Imputer and Normalizer": func(g *graphs.Graph) string {
		filled := g.Op("ai.onnx.ml.Imputer", "xi", graphs.Floats("imputed_value_floats", 0.4), graphs.Float("replaced_value_float", 0))
		return g.Op("ai.onnx.ml.Normalizer", filled, graphs.Text("norm", "MAX"))
	},
	"Imputer after a root": func(g *graphs.Graph) string {
		roots := g.Op("Add", g.Op("Sqrt", g.Op("Sub", "xi", 0.25)), g.Op("Log", g.Op("Sub", "x", 0.5)))
		return g.Op("ai.onnx.ml.Imputer", roots, graphs.Floats("imputed_value_floats", 0.4), graphs.Float("replaced_value_float", math.NaN()))
	},
	"OneHotEncoder": func(g *graphs.Graph) string {
		return g.Op("Mul", "xi", g.Op("MatMul", g.Op("ai.onnx.ml.OneHotEncoder", "x", graphs.Ints("cats_int64s", 1, 0, 2)), g.Weights(3)))
	},
	"LabelEncoder": func(g *graphs.Graph) string {
		return g.Op("ai.onnx.ml.LabelEncoder", "xi", graphs.Floats("keys_floats", 0, 0.3, math.NaN()), graphs.Floats("values_floats", 2, 3, 4), graphs.Float("default_float", -1))
	},
	"EyeLike": func(g *graphs.Graph) string {
		return g.Op("MatMul", "xi", g.Op("EyeLike", g.Weights(6, 6), graphs.Int("k", 1)))
	},
	"Tan and the inverse functions": func(g *graphs.Graph) string {
		h := g.Op("Sub", "xi", 0.4)
		return g.Op("Sum", g.Op("Tan", h), g.Op("Asin", h), g.Op("Acos", "xi"), g.Op("Asinh", h), g.Op("Atanh", h))
	},
	"SVMRegressor": func(g *graphs.Graph) string {
		kernel := func(name string) string {
			return g.Op("ai.onnx.ml.SVMRegressor", "xi", graphs.Text("kernel_type", name), graphs.Floats("kernel_params", 0.5, 1, 3), graphs.Int("n_supports", 1),
				graphs.Floats("support_vectors", 1, -2, 3, 0, 1, 2), graphs.Floats("coefficients", 0.3), graphs.Floats("rho", 0.1))
		}
		return g.Op("Sum", "xi", kernel("POLY"), kernel("SIGMOID"))
	},
	"TreeEnsemble": func(g *graphs.Graph) string {
		return g.Op("ai.onnx.ml.TreeEnsemble", "xi", graphs.Int("n_targets", 6), graphs.Ints("tree_roots", 0, 2), tensor("nodes_modes", onnxio.Uint8, 6, 1, 3),
			graphs.Ints("nodes_featureids", 0, 1, 2), tensor("nodes_splits", onnxio.Float32, 0, 0.3, 0.2), tensor("membership_values", onnxio.Float32, 0.1, 0.5, 0.7, math.NaN()),
			graphs.Ints("nodes_truenodeids", 0, 1, 3), graphs.Ints("nodes_trueleafs", 1, 1, 1), graphs.Ints("nodes_falsenodeids", 1, 2, 4), graphs.Ints("nodes_falseleafs", 0, 1, 1),
			graphs.Ints("leaf_targetids", 0, 1, 1, 5, 0), tensor("leaf_weights", onnxio.Float32, 1, 2, 3, 4, 5))
	},
	"FusedMatMul and FusedConv": func(g *graphs.Graph) string {
		mixed := g.Op("com.microsoft.FusedMatMul", "xi", g.Weights(6, 6), graphs.Int("transB", 1), graphs.Float("alpha", 0.5))
		convolved := g.Op("com.microsoft.FusedConv", g.Op("Unsqueeze", mixed, g.List(1)), g.Weights(1, 1, 3), graphs.Ints("pads", 1, 1),
			graphs.Text("activation", "Clip"), graphs.Floats("activation_params", -0.1, 0.1))
		return g.Op("Flatten", convolved)
	},
	"SkipLayerNormalization": func(g *graphs.Graph) string {
		column := func(name string) string { return g.Op("Unsqueeze", name, g.List(1)) }
		return g.Op("Flatten", g.Op("com.microsoft.SkipLayerNormalization", column("xi"), column("x"), g.Weights(6), g.Weights(6), g.Weights(6), graphs.Float("epsilon", 1e-3)))
	},
	"MatMulNBits": func(g *graphs.Graph) string {
		packed := make([]float64, 6*2*8)
		for i := range packed {
			packed[i] = float64(i * 37 % 256)
		}
		return g.Op("com.microsoft.MatMulNBits", g.Dense("xi", 6, 32), g.Constant(onnxio.Uint8, []int{6, 2, 8}, packed...), g.Weights(12),
			g.Constant(onnxio.Uint8, []int{6}, packed[1:7]...), graphs.Int("K", 32), graphs.Int("N", 6), graphs.Int("bits", 4), graphs.Int("block_size", 16))
	},
	"blocks of int4": func(g *graphs.Graph) string {
		weights := g.Constant(onnxio.Int4, []int{6, 6}, slices.Repeat([]float64{-8, 3, 7, -1}, 9)...)
		return g.Op("MatMul", "xi", g.Op("DequantizeLinear", weights, g.Weights(6, 2), graphs.Int("block_size", 4)))
	},
	"QLinearMatMul, QLinearAdd and QLinearSigmoid": func(g *graphs.Graph) string {
		zero, weights := g.Constant(onnxio.Uint8, nil, 100), g.Constant(onnxio.Uint8, []int{6, 6}, slices.Repeat([]float64{90, 131, 77, 120}, 9)...)
		quantised := g.Op("QuantizeLinear", "xi", 0.0113, zero)
		product := g.Op("QLinearMatMul", quantised, 0.0113, zero, weights, 0.0171, zero, 0.0237, zero)
		sum := g.Op("com.microsoft.QLinearAdd", product, 0.0237, zero, quantised, 0.0113, zero, 0.0313, zero)
		return g.Op("DequantizeLinear", g.Op("com.microsoft.QLinearSigmoid", sum, 0.0313, zero, 0.0071, zero), 0.0071, zero)
	},
}

func TestRareOperatorsAgreeWithONNXRuntime(t *testing.T) {
	testkit.Needs(t, "NEUR2RO_ORT_LIB")
	x, scenarios := testkit.Bits("110101"), drawScenarios(1, 40, false)
	for _, name := range slices.Sorted(maps.Keys(rareOperators)) {
		t.Run(name, func(t *testing.T) {
			g := graphs.New(1, graphs.Items)
			model := g.Model(g.Dense(rareOperators[name](g), 6, 1))
			if name == "TreeEnsemble" {
				model.Opsets["ai.onnx.ml"] = 5
			}
			checkValues(t, model, budgeted(false), x, scenarios, runtimeValues(model, x, scenarios), false)
		})
	}
}
