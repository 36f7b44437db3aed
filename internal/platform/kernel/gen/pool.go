package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// maxFeatures keeps a tile's weights within AVX2's sixteen registers.
const maxFeatures = 10

// poolRows loads the rows of a (features+1) × width matrix for one vector of units; the last is the bias.
func poolRows(s isa, name string, features int) (rows []VecVirtual, store func()) {
	base, stride := argument(name), argument("stride")
	for range features + 1 {
		rows = append(rows, s.load(Mem{Base: base}))
		ADDQ(stride, base)
	}
	return rows, func() {
		for f := features; f >= 0; f-- {
			SUBQ(stride, base)
			VMOVUPS(rows[f], Mem{Base: base})
		}
	}
}

const poolSignature = "func(units, weights, items, next *float32, masks *byte, stride, maskStride, count int, scale float32)"

// poolForward fuses a linear layer, its ReLU and the sum over items, and notes which units fired.
func poolForward(s isa, features int) {
	begin(fmt.Sprintf("poolForward%d%s", features, s.name), poolSignature)
	weights, _ := poolRows(s, "weights", features)
	items, masks, maskStride, count := argument("items"), argument("masks"), argument("maskStride"), argument("count")
	sum, zero, next := s.zero(), s.zero(), argument("next")
	repeat("items", count, func() {
		PREFETCHT0(Mem{Base: next})
		ADDQ(U8(4*features), next)
		unit := s.load(weights[features])
		for f := range features {
			s.addProduct(Mem{Base: items, Disp: 4 * f}, weights[f], unit)
		}
		if s.wide() {
			fired := K()
			VCMPPS(U8(greaterThan), zero, unit, fired)
			VADDPS(unit, sum, fired, sum)
			KMOVW(fired, Mem{Base: masks})
		} else {
			bits := GP32()
			VMAXPS(zero, unit, unit)
			VADDPS(unit, sum, sum)
			VCMPPS(U8(greaterThan), zero, unit, unit)
			VMOVMSKPS(unit, bits)
			MOVB(bits.As8L(), Mem{Base: masks})
		}
		ADDQ(U8(4*features), items)
		ADDQ(maskStride, masks)
	})
	VMULPS(s.broadcast(address("scale")), sum, sum)
	VMOVUPS(sum, Mem{Base: argument("units")})
	end()
}

// poolBackward adds one sample's gradient to that of the weights.
func poolBackward(s isa, features int, laneBits Mem) {
	begin(fmt.Sprintf("poolBackward%d%s", features, s.name), poolSignature)
	sums, store := poolRows(s, "weights", features)
	items, masks, maskStride, count := argument("items"), argument("masks"), argument("maskStride"), argument("count")
	gradient := s.broadcast(address("scale"))
	VMULPS(Mem{Base: argument("units")}, gradient, gradient)
	repeat("items", count, func() {
		passed := s.vector()
		if s.wide() {
			fired := K()
			KMOVW(Mem{Base: masks}, fired)
			VMOVAPS_Z(gradient, fired, passed)
		} else {
			VPBROADCASTB(Mem{Base: masks}, passed)
			VPAND(laneBits, passed, passed)
			VPCMPEQD(laneBits, passed, passed)
			VANDPS(gradient, passed, passed)
		}
		for f := range features {
			s.addProduct(Mem{Base: items, Disp: 4 * f}, passed, sums[f])
		}
		VADDPS(passed, sums[features], sums[features])
		ADDQ(U8(4*features), items)
		ADDQ(maskStride, masks)
	})
	store()
	end()
}
