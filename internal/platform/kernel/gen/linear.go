package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// addOuter adds column·rowᵀ to a float64 matrix whose rows are a whole number of vectors.
func addOuter(s isa) {
	begin("addOuter"+s.name, "func(matrix, column, row *float64, rows, vectors int)")
	matrix, column, rows := argument("matrix"), argument("column"), argument("rows")
	repeat("rows", rows, func() {
		factor, row, vectors := s.vector(), argument("row"), argument("vectors")
		VBROADCASTSD(Mem{Base: column}, factor)
		repeat("vectors", vectors, func() {
			sum := s.load(Mem{Base: matrix})
			VFMADD231PD(Mem{Base: row}, factor, sum)
			VMOVUPS(sum, Mem{Base: matrix})
			ADDQ(U8(s.bytes), matrix)
			ADDQ(U8(s.bytes), row)
		})
		ADDQ(U8(8), column)
	})
	end()
}

// addTo adds rows of from, stride bytes apart, to one vector.
func addTo(s isa) {
	begin("addTo"+s.name, "func(to, from *float32, stride, rows, vectors int)")
	to, first, stride, vectors := argument("to"), argument("from"), argument("stride"), argument("vectors")
	repeat("vectors", vectors, func() {
		sum, from, rows := s.load(Mem{Base: to}), GP64(), argument("rows")
		MOVQ(first, from)
		repeat("rows", rows, func() {
			VADDPS(Mem{Base: from}, sum, sum)
			ADDQ(stride, from)
		})
		VMOVUPS(sum, Mem{Base: to})
		ADDQ(U8(s.bytes), to)
		ADDQ(U8(s.bytes), first)
	})
	end()
}

// combine runs a program of sparse units over 64 lanes. A unit is the words count, bias and floor,
// then count pairs of a byte offset and a weight.
func combine(s isa) {
	const laneBytes = 256
	begin("combine"+s.name, "func(values, out *float32, program *uint32, units int)")
	values, out, program, units := argument("values"), argument("out"), argument("program"), argument("units")
	repeat("units", units, func() {
		count := GP64()
		MOVLQZX(Mem{Base: program}, count)
		sums := make([]VecVirtual, laneBytes/s.bytes)
		for i := range sums {
			sums[i] = s.broadcast(Mem{Base: program, Disp: 4})
		}
		floor := s.broadcast(Mem{Base: program, Disp: 8})
		ADDQ(U8(12), program)
		repeat("terms", count, func() {
			offset := GP64()
			MOVLQZX(Mem{Base: program}, offset)
			weight := s.broadcast(Mem{Base: program, Disp: 4})
			for i, sum := range sums {
				VFMADD231PS(Mem{Base: values, Index: offset, Scale: 1, Disp: i * s.bytes}, weight, sum)
			}
			ADDQ(U8(8), program)
		})
		for i, sum := range sums {
			VMAXPS(sum, floor, sum)
			VMOVUPS(sum, Mem{Base: out, Disp: i * s.bytes})
		}
		ADDQ(U32(laneBytes), out)
	})
	end()
}

// multiply computes a tile of eight rows by one vector of a matrix product. Strides are in bytes.
func multiply(s isa) {
	begin("multiply"+s.name, "func(c, start, a, b, gate *float32, cStride, startStride, aRow, aColumn, bStride, depth int, floor, closed float32)")
	var sums [8]VecVirtual
	start, startStride := argument("start"), argument("startStride")
	for i := range sums {
		sums[i] = s.load(Mem{Base: start})
		ADDQ(startStride, start)
	}
	a, aRow, aColumn, b, bStride, depth := argument("a"), argument("aRow"), argument("aColumn"), argument("b"), argument("bStride"), argument("depth")
	threeRows, lowerHalf := GP64(), GP64()
	LEAQ(Mem{Base: aRow, Index: aRow, Scale: 2}, threeRows)
	LEAQ(Mem{Base: a, Index: aRow, Scale: 4}, lowerHalf)
	repeat("depth", depth, func() {
		row := s.load(Mem{Base: b})
		for half, base := range []Register{a, lowerHalf} {
			for i, at := range []Mem{{Base: base}, {Base: base, Index: aRow, Scale: 1}, {Base: base, Index: aRow, Scale: 2}, {Base: base, Index: threeRows, Scale: 1}} {
				s.addProduct(at, row, sums[4*half+i])
			}
			ADDQ(aColumn, base)
		}
		ADDQ(bStride, b)
	})
	gate, cStride := argument("gate"), argument("cStride")
	TESTQ(gate, gate)
	JZ(LabelRef("store"))
	zero, closed := s.zero(), s.broadcast(address("closed"))
	for _, sum := range sums {
		if value := s.load(Mem{Base: gate}); s.wide() {
			open := K()
			VCMPPS(U8(greaterThan), zero, value, open)
			VBLENDMPS(sum, closed, open, sum)
		} else {
			VCMPPS(U8(greaterThan), zero, value, value)
			VBLENDVPS(value, sum, closed, sum)
		}
		ADDQ(cStride, gate)
	}
	Label("store")
	c, floor := argument("c"), s.broadcast(address("floor"))
	for _, sum := range sums {
		VMAXPS(sum, floor, sum)
		VMOVUPS(sum, Mem{Base: c})
		ADDQ(cStride, c)
	}
	end()
}

// adam takes one step on whole vectors of weights.
func adam(s isa) {
	begin("adam"+s.name, "func(weights, gradient, mean, square, lower, upper *float32, rate, meanGain, squareGain, epsilon, tiny float32, vectors int)")
	at, vectors := GP64(), argument("vectors")
	XORQ(at, at)
	constant := func(name string) VecVirtual { return s.broadcast(address(name)) }
	rate, meanGain, squareGain, epsilon, tiny := constant("rate"), constant("meanGain"), constant("squareGain"), constant("epsilon"), constant("tiny")
	array := func(name string) Mem { return Mem{Base: argument(name), Index: at, Scale: 1} }
	weights, gradients, means, squares, lower, upper := array("weights"), array("gradient"), array("mean"), array("square"), array("lower"), array("upper")
	repeat("vectors", vectors, func() {
		gradient, mean, square, change := s.load(gradients), s.load(means), s.load(squares), s.vector()
		VADDPS(tiny, gradient, gradient)
		VSUBPS(mean, gradient, change)
		VFMADD231PS(change, meanGain, mean)
		VFMSUB213PS(square, gradient, gradient)
		VFMADD231PS(gradient, squareGain, square)
		VMOVUPS(mean, means)
		VMOVUPS(square, squares)
		VSQRTPS(square, square)
		VADDPS(epsilon, square, square)
		VDIVPS(square, mean, change)
		weight := s.load(weights)
		VFNMADD231PS(change, rate, weight)
		VMAXPS(lower, weight, weight)
		VMINPS(upper, weight, weight)
		VMOVUPS(weight, weights)
		ADDQ(U8(s.bytes), at)
	})
	end()
}
