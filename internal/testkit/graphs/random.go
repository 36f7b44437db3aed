package graphs

import (
	"math"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Items is the number of columns of x and of xi in a random model.
const Items = 6

// A random model starts from [batch, Items, 2], passes [batch, Items, width] through some layers, pools, and may end in a
// monotone curve. One in four is a forest instead.
const width = 3

// Random returns a model, and whether it rounds: at a tie, two runtimes may then take different steps.
func Random(seed uint64) (model *onnxio.Model, rounds bool) {
	g := New(seed, Items)
	if seed%4 == 3 {
		return g.Model(g.forest()), false
	}
	column := func(name string) string { return g.Op("Unsqueeze", name, g.List(2)) }
	r := &drawer{Graph: g, x: column("x"), xi: column("xi")}
	h := g.Dense(g.Op("Concat", r.x, r.xi, Int("axis", 2)), 2, width)
	layers := []func(string) string{
		r.rectifier, r.rectifier, r.curve, r.arithmetic, r.normaliser, r.window, r.mover, r.jump, r.rounding, r.attention, r.contraction, r.ofInputs,
	}
	for range 1 + g.rng.IntN(2) {
		h = g.Dense(pick(g, layers...)(h), width, width)
	}
	output := g.Dense(g.Op("Relu", g.Dense(r.pool(h), width, width)), width, 1)
	return g.Model(g.Op(pick(g, "Identity", "Identity", "Sigmoid", "Neg", "Softplus", "Tanh"), output)), r.rounds
}

func pick[T any](g *Graph, choices ...T) T { return choices[g.rng.IntN(len(choices))] }

type drawer struct {
	*Graph
	x, xi  string // as [batch, Items, 1]
	rounds bool
}

// any applies one of several alternatives, so that only its nodes are added.
func (r *drawer) any(choices ...func() string) string { return pick(r.Graph, choices...)() }

func (r *drawer) other(h string) string { return r.Dense(h, width, width) }

func (r *drawer) rectifier(h string) string {
	return r.any(
		func() string { return r.Op(pick(r.Graph, "Relu", "LeakyRelu", "HardSigmoid", "Abs"), h) },
		func() string { return r.Op("PRelu", h, r.Weights(width)) },
		func() string { return r.Op("Clip", h, -0.3, 0.4) },
		func() string { return r.Op(pick(r.Graph, "Max", "Min"), h, r.other(h)) },
		func() string { return r.Op("Where", r.Op("GreaterOrEqual", h, 0.0), h, r.Op("Mul", h, 0.1)) },
		func() string { return r.Op("Where", r.Op("Less", h, 0.25), h, 0.25) },
	)
}

func (r *drawer) curve(h string) string {
	positive := func() string { return r.Op("Add", r.Op("Abs", h), 0.3) }
	return r.any(
		func() string {
			return r.Op(pick(r.Graph, "Sigmoid", "Tanh", "Softplus", "Softsign", "HardSwish", "Mish", "Erf", "Selu", "Exp", "Sin", "Cos", "Atan", "Sinh", "Cosh"), h)
		},
		func() string { return r.Op(pick(r.Graph, "Elu", "Celu"), h, Float("alpha", 0.7)) },
		func() string { return r.Op("Gelu", h, Text("approximate", pick(r.Graph, "none", "tanh"))) },
		func() string { return r.Op(pick(r.Graph, "Log", "Sqrt", "Reciprocal"), positive()) },
		func() string { return r.Op("Pow", positive(), pick(r.Graph, 1.5, -2.0, 3.0)) },
		func() string { return r.Op("Mul", h, r.Op("Sigmoid", h)) },
		func() string { return r.Op("Mul", h, r.Op("Add", r.Op("Erf", r.Op("Div", h, math.Sqrt2)), 1.0)) },
		func() string { return r.Op("com.microsoft."+pick(r.Graph, "QuickGelu", "FastGelu", "Gelu"), h) },
	)
}

func (r *drawer) arithmetic(h string) string {
	return r.any(
		func() string { return r.Op(pick(r.Graph, "Mul", "Sub", "Mean"), h, r.other(h)) },
		func() string { return r.Op("Div", h, r.Op("Add", r.Op("Softplus", r.other(h)), 0.2)) },
		func() string { return r.Op("Mul", h, pick(r.Graph, h, r.x, r.xi)) },
	)
}

func (r *drawer) normaliser(h string) string {
	return r.any(
		func() string {
			return r.Op("LayerNormalization", h, r.Weights(width), r.Weights(width), Float("epsilon", 0.01))
		},
		func() string { return r.Op("RMSNormalization", h, r.Weights(Items, width), Int("axis", 1)) },
		func() string {
			return r.Op("InstanceNormalization", h, r.Weights(Items), r.Weights(Items), Float("epsilon", 0.01))
		},
		func() string {
			return r.Op("GroupNormalization", h, r.Weights(Items), r.Weights(Items), Int("num_groups", 2))
		},
		func() string { return r.Op("LpNormalization", h, Int("p", 1+r.rng.IntN(2))) },
		func() string { return r.Op(pick(r.Graph, "Softmax", "LogSoftmax"), h, Int("axis", 1+r.rng.IntN(2))) },
	)
}

// window slides along the items, and keeps their number.
func (r *drawer) window(h string) string {
	swap := Ints("perm", 0, 2, 1)
	h = r.Op("Transpose", h, swap)
	three, padded := Ints("kernel_shape", 3), pick(r.Graph, Ints("pads", 1, 1), Ints("pads", 2, 0), Text("auto_pad", "SAME_UPPER"))
	return r.Op("Transpose", r.any(
		func() string { return r.Op("Conv", h, r.Weights(width, width, 3), r.Weights(width), padded) },
		func() string {
			return r.Op("Conv", h, r.Weights(width, 1, 2), Int("group", width), Ints("dilations", 2), Ints("pads", 1, 1))
		},
		func() string { return r.Op("MaxPool", h, three, padded) },
		func() string { return r.Op("AveragePool", h, three, padded, Int("count_include_pad", r.rng.IntN(2))) },
		func() string {
			halved := r.Op(pick(r.Graph, "MaxPool", "AveragePool"), h, three, Ints("strides", 2), Int("ceil_mode", 1))
			return r.Op("Tile", halved, r.List(1, 1, 2))
		},
	), swap)
}

func (r *drawer) mover(h string) string {
	return r.any(
		func() string {
			return r.Op("Pad", h, r.List(0, 2, -1, 0, -2, 1), Text("mode", pick(r.Graph, "constant", "edge")))
		},
		func() string {
			padded := r.Op("Pad", h, r.List(0, 2, 0, 0, 0, 0), Text("mode", pick(r.Graph, "reflect", "wrap")))
			return r.Op("Slice", padded, r.List(0), r.List(Items), r.List(1))
		},
		func() string {
			return r.Op("CumSum", h, r.Constant(onnxio.Int64, nil, 2), Int("exclusive", r.rng.IntN(2)), Int("reverse", r.rng.IntN(2)))
		},
		func() string { return r.Op("Trilu", h, Int("upper", r.rng.IntN(2))) },
		func() string { return r.Ops(2, "TopK", h, r.List(width), Int("largest", r.rng.IntN(2)))[0] },
	)
}

func (r *drawer) jump(h string) string {
	order := func(value string) string {
		return r.Op(pick(r.Graph, "Greater", "Less", "GreaterOrEqual", "LessOrEqual"), value, pick[any](r.Graph, 0.1, r.other(h)))
	}
	return r.any(
		func() string { return r.Op("Where", order(h), r.other(h), h) },
		func() string {
			return r.Op("Cast", r.Op(pick(r.Graph, "And", "Or", "Xor"), order(h), r.Op("Not", order(r.other(h)))), To(onnxio.Float32))
		},
		func() string { return r.Op(pick(r.Graph, "Sign", "Shrink"), h) },
		func() string {
			return r.Op("Where", r.Op("Greater", h, 0.1), r.Op(pick(r.Graph, "Sqrt", "Log"), h), r.other(h))
		},
		func() string { return r.Op("ThresholdedRelu", h, Float("alpha", 0.2)) },
		func() string {
			return r.Op("GatherElements", r.other(h), r.Ops(2, "TopK", h, r.List(width))[1], Int("axis", 2))
		},
		func() string {
			return r.Op("Gather", r.Weights(width, width), r.Op(pick(r.Graph, "ArgMax", "ArgMin"), h, Int("axis", 2), Int("keepdims", 0)))
		},
	)
}

func (r *drawer) rounding(h string) string {
	r.rounds = true
	return r.any(
		func() string { return r.Op(pick(r.Graph, "Floor", "Ceil", "Round"), r.Op("Mul", h, 2.0)) },
		func() string {
			return r.Op("Cast", r.Op("Cast", r.Op("Mul", h, 3.0), To(onnxio.Int32)), To(onnxio.Float32))
		},
		func() string {
			zero := r.Constant(pick(r.Graph, onnxio.Int8, onnxio.Uint8), nil, 3)
			return r.Op("DequantizeLinear", r.Op("QuantizeLinear", h, 0.2, zero), 0.2, zero)
		},
	)
}

// absent marks the items that a mask leaves out: by a decision, or by a threshold on the scenario.
func (r *drawer) absent() string {
	return r.any(
		func() string { return r.Op("Equal", r.x, 0.0) },
		func() string { return r.Op("Not", r.Op("Cast", r.x, To(onnxio.Bool))) },
		func() string { return r.Op("Greater", r.xi, 0.5) },
	)
}

func (r *drawer) masked(h string, sign float64) string {
	fill := sign * pick(r.Graph, 1e4, 1e9, math.MaxFloat32)
	return r.any(
		func() string { return r.Op("Where", r.absent(), pick(r.Graph, fill, sign*math.Inf(1)), h) },
		func() string { return r.Op("Add", h, r.Op("Mul", r.Op("Cast", r.absent(), To(onnxio.Float32)), fill)) },
		func() string { return r.Op("Sub", h, r.Op("Mul", r.Op("Sub", r.x, 1.0), fill)) },
	)
}

func (r *drawer) attention(h string) string {
	return r.any(
		func() string {
			return r.Op("Attention", h, r.other(h), r.other(h), Int("q_num_heads", 1), Int("kv_num_heads", 1), Int("is_causal", r.rng.IntN(2)))
		},
		func() string {
			scores := r.Op("Where", r.absent(), pick(r.Graph, -1e9, -math.MaxFloat32), r.Dense(h, width, 1))
			return r.Op("Mul", h, r.Op("Softmax", scores, Int("axis", 1)))
		},
	)
}

func (r *drawer) contraction(h string) string {
	return r.any(
		func() string {
			return r.Op("Einsum", h, r.Weights(Items, width, width), Text("equation", "bij,ijk->bik"))
		},
		func() string {
			return r.Op("Einsum", r.Weights(Items, Items), h, r.Weights(width), Text("equation", "ai,...ij,j->...aj"))
		},
		func() string { return r.Op("Einsum", h, r.xi, Text("equation", "bij,bik->bij")) },
	)
}

// ofInputs tests the inputs themselves, at round numbers and after a scaler, or gates by them.
func (r *drawer) ofInputs(h string) string {
	return r.any(
		func() string {
			shift, factor, at := r.rng.Float64(), pick(r.Graph, 3.0, -0.7), 0.1*float64(1+r.rng.IntN(9))
			threshold := float64((float32(at) - float32(shift)) / float32(factor))
			test := r.Op(pick(r.Graph, "Greater", "LessOrEqual", "Less", "Equal"), r.Op("Div", r.Op("Sub", r.xi, shift), factor), threshold)
			return r.Op("Where", test, h, r.other(h))
		},
		func() string {
			return r.Op("Add", h, r.Op("Gather", r.Weights(2, width), r.Op("Cast", "x", To(onnxio.Int64))))
		},
		func() string { return r.Op("Relu", r.masked(h, -1)) },
	)
}

func (r *drawer) pool(h string) string {
	reduce := func(op, value string) string { return r.Op(op, value, r.List(1), Int("keepdims", 0)) }
	return r.any(
		func() string {
			return reduce(pick(r.Graph, "ReduceSum", "ReduceMean", "ReduceMax", "ReduceMin", "ReduceL1"), h)
		},
		func() string { return reduce(pick(r.Graph, "ReduceMean", "ReduceL2", "ReduceLogSumExp"), h) },
		func() string { return r.Op("Max", reduce("ReduceMax", r.masked(h, -1)), -3.0) },
		func() string { return r.Op("Min", reduce("ReduceMin", r.masked(h, 1)), 3.0) },
		func() string {
			return r.Op("Div", reduce("ReduceSum", r.Op("Mul", h, r.x)), r.Op("Max", reduce("ReduceSum", r.x), 1.0))
		},
	)
}
