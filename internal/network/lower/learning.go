package lower

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// learningOperators are those of the ai.onnx.ml domain, which scikit-learn's exporter writes.
var learningOperators = map[string]operator{
	"Scaler": single(1, scaler), "Imputer": single(1, imputer), "Normalizer": single(1, normalizer), "OneHotEncoder": single(1, oneHotEncoder),
	"Binarizer":       unary(func(c *call, e expr) expr { return c.greater(e, expr{Const: c.number("threshold", 0)}) }),
	"LinearRegressor": single(1, linearRegressor), "SVMRegressor": single(1, supportVectors),
	"TreeEnsembleRegressor": single(1, treeEnsembleRegressor), "TreeEnsemble": single(1, treeEnsemble),
	"ArrayFeatureExtractor": single(2, featureExtractor), "LabelEncoder": single(1, labelEncoder),
}

func (c *call) list(name string, fallback float64) Tensor {
	if values := c.numbers(name); len(values) > 0 {
		c.size([]int{len(values)})
		return vector(onnxio.Float32, values)
	}
	return scalar(onnxio.Float32, fallback)
}

// asFloat32 converts a result to float32, which these operators return whatever they read.
func (c *call) asFloat32(t Tensor) Tensor {
	return c.invoke("Cast", []onnxio.Attribute{numbered("to", float64(onnxio.Float32))}, t)
}

func scaler(c *call) Tensor {
	t := c.inputs[0]
	if t.isInteger() {
		t = c.asFloat32(t)
	}
	return c.asFloat32(c.invoke("Mul", nil, c.invoke("Sub", nil, t, c.list("offset", 0)), c.list("scale", 1)))
}

func imputer(c *call) Tensor {
	missing, replacements := c.number("replaced_value_float", 0), c.list("imputed_value_floats", 0)
	if c.inputs[0].isInteger() {
		missing, replacements = c.number("replaced_value_int64", 0), c.list("imputed_value_int64s", 0)
	}
	return c.zip(c.inputs[0], replacements, func(e, replacement expr) expr {
		if math.IsNaN(missing) {
			return c.b.Choose(c.b.LacksValue(e), replacement, e)
		}
		return c.b.Choose(c.equal(e, expr{Const: missing}), replacement, e)
	})
}

func normalizer(c *call) Tensor {
	t := c.asFloat32(c.inputs[0])
	return c.fromAxis(t, c.axis(-1, t.rank()), func(line []expr) []expr { return c.byNorm(line, c.text("norm", "MAX")) })
}

func oneHotEncoder(c *call) Tensor {
	t, categories := c.each(c.inputs[0], c.truncate), c.numbers("cats_int64s")
	if categories == nil {
		c.refusef("it is supported only with whole numbers as its categories")
	}
	return c.build(onnxio.Float32, append(slices.Clone(t.Shape), len(categories)), func(index []int) expr {
		return c.equal(t.at(index[:t.rank()]), expr{Const: categories[index[t.rank()]]})
	})
}

// labelEncoder maps numbers to numbers. Of equal keys the last counts.
func labelEncoder(c *call) Tensor {
	keys, values := append(slices.Clip(c.numbers("keys_floats")), c.numbers("keys_int64s")...), c.numbers("values_floats")
	kind, fallback := onnxio.Float32, c.number("default_float", 0)
	if values == nil {
		kind, values, fallback = onnxio.Int64, c.numbers("values_int64s"), c.number("default_int64", -1)
	}
	if len(keys) != len(values) {
		c.failf("it has %d keys for %d values", len(keys), len(values))
	}
	return c.each(c.inputs[0].as(kind), func(e expr) expr {
		label := expr{Const: fallback}
		for i, key := range keys {
			matches := c.b.LacksValue(e)
			if !math.IsNaN(key) {
				matches = c.equal(e, expr{Const: key})
			}
			label = c.b.Choose(matches, expr{Const: values[i]}, label)
			c.checkBudget(0)
		}
		return label
	})
}

func featureExtractor(c *call) Tensor {
	t := c.gather(-1, []int{len(c.inputs[1].Data)})
	if t.rank() == 1 {
		t.Shape = []int{1, len(t.Data)}
	}
	return t
}

// transformed applies the post_transform of that name to rows of scores.
func (c *call) transformed(t Tensor, name string) Tensor {
	switch {
	case name == "NONE":
		return t
	case name == "LOGISTIC" && t.Shape[t.rank()-1] > 1:
		return c.invoke("Sigmoid", nil, t)
	}
	c.refusef("the post_transform %s is not supported natively with %d targets", name, t.Shape[t.rank()-1])
	return t
}

func linearRegressor(c *call) Tensor {
	weights, targets := c.list("coefficients", 0), max(c.integer("targets", 1), 1)
	weights = c.permuted(c.reshaped(weights, []int{targets, len(weights.Data) / targets}), []int{1, 0})
	return c.transformed(c.zip(c.matMul(c.inputs[0], weights), c.list("intercepts", 0), c.add), c.text("post_transform", "NONE"))
}

// supportVectors is Σ coefficient·kernel(input, vector) + ρ. With no vectors, the coefficients are those of the input.
func supportVectors(c *call) Tensor {
	t, count, coefficients := c.inputs[0], c.integer("n_supports", 0), c.list("coefficients", 0)
	if t.rank() != 2 || c.integer("one_class", 0) != 0 {
		c.refusef("it is supported only as a regression on [batch, features]; found the shape %v", t.Shape)
	}
	if count > 0 {
		vectors := c.reshaped(c.list("support_vectors", 0), []int{count, t.Shape[1]})
		t = c.kernels(t.as(onnxio.Float64), vectors)
	}
	sums := c.matMul(t, c.reshaped(coefficients, []int{len(coefficients.Data), 1}))
	return c.transformed(c.zip(sums.as(onnxio.Float32), c.list("rho", 0), c.add), c.text("post_transform", "NONE"))
}

func (c *call) kernels(t, vectors Tensor) Tensor {
	parameters := append(slices.Clone(c.numbers("kernel_params")), 0, 0, 0)
	gamma, offset, degree := parameters[0], expr{Const: parameters[1]}, expr{Const: parameters[2]}
	products, features := c.matMul(t, c.permuted(vectors, []int{1, 0})), t.Shape[1]
	squares := func(t Tensor, row int) expr { return sumOfSquares(c, t.Data[row*features:][:features]) }
	return c.build(t.Type, products.Shape, func(index []int) expr {
		switch kernel, product := c.text("kernel_type", "LINEAR"), products.at(index); kernel {
		case "LINEAR":
			return product
		case "POLY":
			return c.power(c.b.Mix(gamma, product, 1, offset), degree)
		case "SIGMOID":
			return c.b.Bend(circuit.Tanh, c.b.Mix(gamma, product, 1, offset))
		default: // RBF
			distance := c.b.Mix(1, c.b.Mix(1, squares(t, index[0]), 1, squares(vectors, index[1])), -2, product)
			return c.b.Bend(circuit.Exp, c.b.Scale(distance, -gamma))
		}
	})
}
