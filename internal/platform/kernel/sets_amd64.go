//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

type poolKernel func(units, weights, items, next *float32, masks *byte, stride, maskStride, count int, scale float32)

// vector checks each slice's last element, then hands pointers to assembly.
type vector struct {
	name              string
	width             int // float32 values in a register
	addOuter          func(matrix, column, row *float64, rows, vectors int)
	addTo             func(to, from *float32, stride, rows, vectors int)
	combine           func(values, out *float32, program *uint32, units int)
	multiply          func(c, start, a, b, gate *float32, cStride, startStride, aRow, aColumn, bStride, depth int, floor, closed float32)
	adam              func(weights, gradient, mean, square, lower, upper *float32, rate, meanGain, squareGain, epsilon, tiny float32, vectors int)
	forward, backward [MaxPoolFeatures]poolKernel
}

func vectorSets() []Set {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	sets := []Set{&vector{
		name: "AVX2", width: 8, addOuter: addOuterAVX2, addTo: addToAVX2, combine: combineAVX2, multiply: multiplyAVX2, adam: adamAVX2,
		forward: [MaxPoolFeatures]poolKernel{
			poolForward1AVX2, poolForward2AVX2, poolForward3AVX2, poolForward4AVX2, poolForward5AVX2,
			poolForward6AVX2, poolForward7AVX2, poolForward8AVX2, poolForward9AVX2, poolForward10AVX2,
		},
		backward: [MaxPoolFeatures]poolKernel{
			poolBackward1AVX2, poolBackward2AVX2, poolBackward3AVX2, poolBackward4AVX2, poolBackward5AVX2,
			poolBackward6AVX2, poolBackward7AVX2, poolBackward8AVX2, poolBackward9AVX2, poolBackward10AVX2,
		},
	}}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ {
		return sets
	}
	return append(sets, &vector{
		name: "AVX-512", width: 16, addOuter: addOuterAVX512, addTo: addToAVX512, combine: combineAVX512, multiply: multiplyAVX512, adam: adamAVX512,
		forward: [MaxPoolFeatures]poolKernel{
			poolForward1AVX512, poolForward2AVX512, poolForward3AVX512, poolForward4AVX512, poolForward5AVX512,
			poolForward6AVX512, poolForward7AVX512, poolForward8AVX512, poolForward9AVX512, poolForward10AVX512,
		},
		backward: [MaxPoolFeatures]poolKernel{
			poolBackward1AVX512, poolBackward2AVX512, poolBackward3AVX512, poolBackward4AVX512, poolBackward5AVX512,
			poolBackward6AVX512, poolBackward7AVX512, poolBackward8AVX512, poolBackward9AVX512, poolBackward10AVX512,
		},
	})
}

func (v *vector) Name() string { return v.name }

func (v *vector) AddOuter(matrix, column, row []float64) {
	if len(column) > 0 {
		_ = matrix[len(column)*len(row)-1]
		v.addOuter(&matrix[0], &column[0], &row[0], len(column), 2*len(row)/v.width)
	}
}

func (v *vector) AddRows(to, from []float32, stride, rows int) {
	_ = from[(rows-1)*stride+len(to)-1]
	whole := len(to) / v.width * v.width
	if whole > 0 {
		v.addTo(&to[0], &from[0], 4*stride, rows, whole/v.width)
	}
	if whole < len(to) {
		addToAVX2(&to[whole], &from[whole], 4*stride, rows, 1)
	}
}

func (v *vector) Combine(values []float32, first int, program *Program) {
	if program.units > 0 {
		_ = values[max(program.slots, first+program.units)*Lanes-1]
		v.combine(&values[0], &values[first*Lanes], &program.words[0], program.units)
	}
}

func (v *vector) Multiply(p *Product) {
	lastRow, lastColumn := p.Rows-1, p.Columns-1
	_, _ = p.C[lastRow*p.CStride+lastColumn], p.Start[lastRow*p.StartStride+lastColumn]
	_, _ = p.A[lastRow*p.ARow+(p.Depth-1)*p.AColumn], p.B[(p.Depth-1)*p.BStride+lastColumn]
	for i := 0; i < p.Rows; i += 8 {
		for j := 0; j < p.Columns; j += v.width {
			tile := v.multiply
			if j+v.width > p.Columns {
				tile = multiplyAVX2
			}
			var gate *float32
			if p.Gate != nil {
				gate = &p.Gate[:lastRow*p.CStride+p.Columns][i*p.CStride+j]
			}
			tile(&p.C[i*p.CStride+j], &p.Start[i*p.StartStride+j], &p.A[i*p.ARow], &p.B[j], gate,
				4*p.CStride, 4*p.StartStride, 4*p.ARow, 4*p.AColumn, 4*p.BStride, p.Depth, p.Floor, p.Closed)
		}
	}
}

func (v *vector) PoolForward(p *Pool) { v.pool(p, v.forward[p.Features-1]) }

func (v *vector) PoolBackward(p *Pool) { v.pool(p, v.backward[p.Features-1]) }

func (v *vector) pool(p *Pool, tile poolKernel) {
	width, count := len(p.Units), len(p.Items)/p.Features
	_, _ = p.Weights[(p.Features+1)*width-1], p.Masks[count*width/8-1]
	next := &p.Items[0]
	if len(p.Next) > 0 {
		next = &p.Next[0]
	}
	for h := 0; h < width; h += v.width {
		tile(&p.Units[h], &p.Weights[h], &p.Items[0], next, &p.Masks[h/8], 4*width, width/8, count, p.Scale)
	}
}

func (v *vector) Adam(a *AdamState, gradient []float32, s AdamStep) {
	last := len(a.Weights) - 1
	_, _, _, _, _ = gradient[last], a.Mean[last], a.Square[last], a.Lower[last], a.Upper[last]
	v.adam(&a.Weights[0], &gradient[0], &a.Mean[0], &a.Square[0], &a.Lower[0], &a.Upper[0],
		s.Rate, s.MeanGain, s.SquareGain, s.Epsilon, AdamTiny, len(a.Weights)/v.width)
}
