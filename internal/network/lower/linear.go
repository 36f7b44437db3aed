package lower

import (
	"math"
	"slices"
)

var linearOperators = map[string]operator{
	"MatMul": single(2, func(c *call) Tensor { return c.matMul(c.inputs[0], c.inputs[1]) }),
	"Gemm":   single(2, gemm), "BatchNormalization": single(5, batchNormalization),
}

func (c *call) matMul(a, b Tensor) Tensor {
	if a.rank() == 0 || b.rank() == 0 {
		c.failf("cannot multiply the shapes %v and %v", a.Shape, b.Shape)
	}
	left, right := a.Shape, b.Shape
	if a.rank() == 1 {
		left = []int{1, left[0]}
	}
	if b.rank() == 1 {
		right = []int{right[0], 1}
	}
	leftBatch, rightBatch := left[:len(left)-2], right[:len(right)-2]
	rows, depth, columns := left[len(left)-2], left[len(left)-1], right[len(right)-1]
	if depth != right[len(right)-2] {
		c.failf("cannot multiply the shapes %v and %v: expected %d values in the last dimension, found %d", a.Shape, b.Shape, right[len(right)-2], depth)
	}
	batch := c.broadcast(leftBatch, rightBatch)
	result := c.build(a.Type, slices.Concat(batch, []int{rows, columns}), func(index []int) expr {
		row := a.Data[(offsetOf(leftBatch, index[:len(batch)])*rows+index[len(batch)])*depth:][:depth]
		column := offsetOf(rightBatch, index[:len(batch)])*depth*columns + index[len(batch)+1]
		return c.dot(row, b.Data[min(column, len(b.Data)):], columns)
	})
	if b.rank() == 1 {
		result.Shape = slices.Delete(result.Shape, len(batch)+1, len(batch)+2)
	}
	if a.rank() == 1 {
		result.Shape = slices.Delete(result.Shape, len(batch), len(batch)+1)
	}
	return result
}

// dot multiplies a row by every stride-th element of a column.
func (c *call) dot(row, column []expr, stride int) expr {
	if sum, constant := constantDot(row, column, stride); constant {
		c.b.Work += len(row)
		return expr{Const: sum}
	}
	var products []expr
	for k := range row { // these add units, which must not happen in the middle of a sum
		if q := &column[k*stride]; len(q.Terms) > 0 && len(row[k].Terms) > 0 {
			products = append(products, c.b.Multiply(row[k], *q))
		}
	}
	for k := range row {
		if q := &column[k*stride]; len(q.Terms) == 0 {
			c.b.Add(row[k], q.Const)
		} else if len(row[k].Terms) == 0 {
			c.b.Add(*q, row[k].Const)
		}
	}
	return total(c, products)
}

func constantDot(row, column []expr, stride int) (sum float64, constant bool) {
	for k := range row {
		p, q := &row[k], &column[k*stride]
		if len(p.Terms)+len(q.Terms) > 0 {
			return 0, false
		}
		sum += p.Const * q.Const
	}
	return sum, true
}

func gemm(c *call) Tensor {
	factors := [2]Tensor{c.inputs[0], c.inputs[1]}
	for i, name := range []string{"transA", "transB"} {
		if factors[i].rank() != 2 {
			c.refusef("it takes matrices, found the shape %v", factors[i].Shape)
		}
		if c.integer(name, 0) != 0 {
			factors[i] = c.permuted(factors[i], []int{1, 0})
		}
	}
	result := c.matMul(factors[0], factors[1])
	bias, alpha, beta := scalar(result.Type, 0), c.number("alpha", 1), c.number("beta", 1)
	if c.has(2) {
		bias = c.inputs[2]
	}
	return c.zip(result, bias, func(p, q expr) expr { return c.b.Mix(alpha, p, beta, q) })
}

func batchNormalization(c *call) Tensor {
	if c.integer("training_mode", 0) != 0 {
		c.failf("it is in training mode; export the model in evaluation mode")
	}
	t, epsilon := c.inputs[0], c.number("epsilon", 1e-5)
	scale, bias, mean, variance := c.constants(1), c.constants(2), c.constants(3), c.constants(4)
	for _, values := range [][]float64{scale, bias, mean, variance} {
		if t.rank() < 2 || len(values) != t.Shape[1] {
			c.failf("it has %d channels, but its input has the shape %v", len(values), t.Shape)
		}
	}
	return c.build(t.Type, t.Shape, func(index []int) expr {
		channel := index[1]
		factor := scale[channel] / math.Sqrt(variance[channel]+epsilon)
		return c.b.Mix(factor, t.at(index), 1, expr{Const: bias[channel] - factor*mean[channel]})
	})
}
