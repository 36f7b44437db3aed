package kernel

import "math"

type portable struct{}

func (portable) Name() string { return "portable" }

func (portable) AddOuter(matrix, column, row []float64) {
	for i, factor := range column {
		target := matrix[i*len(row):][:len(row)]
		for j, value := range row {
			target[j] += factor * value
		}
	}
}

func (portable) AddRows(to, from []float32, stride, rows int) {
	for r := range rows {
		for j, value := range from[r*stride:][:len(to)] {
			to[j] += value
		}
	}
}

func (portable) Combine(values []float32, first int, program *Program) {
	words := program.words
	for unit := range program.units {
		count, bias, floor := int(words[0]), math.Float32frombits(words[1]), math.Float32frombits(words[2])
		var sums [Lanes]float32
		for k := range count {
			weight := math.Float32frombits(words[4+2*k])
			for lane, value := range (*[Lanes]float32)(values[words[3+2*k]/4:]) {
				sums[lane] += weight * value
			}
		}
		for lane, sum := range sums {
			values[(first+unit)*Lanes+lane] = max(floor, bias+sum)
		}
		words = words[3+2*count:]
	}
}

func (portable) Multiply(p *Product) {
	for i := range p.Rows {
		row := p.C[i*p.CStride:][:p.Columns]
		copy(row, p.Start[i*p.StartStride:])
		for k := range p.Depth {
			factor := p.A[i*p.ARow+k*p.AColumn]
			for j, value := range p.B[k*p.BStride:][:len(row)] {
				row[j] += factor * value
			}
		}
		for j := range row {
			if p.Gate != nil && p.Gate[i*p.CStride+j] <= 0 {
				row[j] = p.Closed
			}
			row[j] = max(row[j], p.Floor)
		}
	}
}

func (portable) PoolForward(p *Pool) {
	width, count := len(p.Units), len(p.Items)/p.Features
	clear(p.Units)
	clear(p.Masks[:count*width/8])
	for i := range count {
		for h := range width {
			unit := p.Weights[p.Features*width+h]
			for f, value := range p.Items[i*p.Features:][:p.Features] {
				unit += value * p.Weights[f*width+h]
			}
			if unit > 0 {
				p.Units[h] += unit
				p.Masks[(i*width+h)/8] |= 1 << (h % 8)
			}
		}
	}
	for h := range width {
		p.Units[h] *= p.Scale
	}
}

func (portable) PoolBackward(p *Pool) {
	width := len(p.Units)
	for i := range len(p.Items) / p.Features {
		for h := range width {
			if p.Masks[(i*width+h)/8]&(1<<(h%8)) == 0 {
				continue
			}
			gradient := p.Units[h] * p.Scale
			for f, value := range p.Items[i*p.Features:][:p.Features] {
				p.Weights[f*width+h] += value * gradient
			}
			p.Weights[p.Features*width+h] += gradient
		}
	}
}

func (portable) Adam(a *AdamState, gradient []float32, step AdamStep) {
	for i, g := range gradient[:len(a.Weights)] {
		g += AdamTiny
		a.Mean[i] += step.MeanGain * (g - a.Mean[i])
		a.Square[i] += step.SquareGain * (g*g - a.Square[i])
		change := a.Mean[i] / (float32(math.Sqrt(float64(a.Square[i]))) + step.Epsilon)
		a.Weights[i] = min(max(a.Weights[i]-step.Rate*change, a.Lower[i]), a.Upper[i])
	}
}
