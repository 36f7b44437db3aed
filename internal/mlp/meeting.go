package mlp

// A tower that pools x and one that pools ξ cannot tell which items have both. So where the two sides list the same
// items, ξ's tower reads for each
//
//	its features of ξ,   the first Meeting of them times the item's x,   and that x.
//
// For a fixed x these are affine in ξ, and for a fixed ξ in x, so both MILPs stay exact.

// MetColumns is how many features that adds.
func MetColumns(meeting int) int {
	if meeting == 0 {
		return 0
	}
	return meeting + 1
}

// Met returns the features of ξ's tower, for raw samples. An item's x is its first feature.
func (s *Samples) Met(meeting int) Side {
	x, xi := &s.Sides[0], &s.Sides[1]
	met := Side{Features: xi.Features + MetColumns(meeting), Start: xi.Start}
	met.Data = make([]float32, 0, len(xi.Data)/xi.Features*met.Features)
	for sample, decision := range s.Decision {
		chosen, block := x.Block(decision), xi.Block(int32(sample))
		for item := range len(block) / xi.Features {
			own, on := block[item*xi.Features:][:xi.Features], chosen[item*x.Features]
			met.Data = append(met.Data, own...)
			for _, feature := range own[:meeting] {
				met.Data = append(met.Data, on*feature)
			}
			met.Data = append(met.Data, on)
		}
	}
	return met
}

// met is [Samples.Met] in the graph.
func (e *exporter) met(x, xi string) string {
	leading := make([]int, e.Meeting)
	for i := range leading {
		leading[i] = i
	}
	on := e.Gather(x, 2, []int{0})
	return e.Concat(2, xi, e.Node("Mul", e.Gather(xi, 2, leading), on), on)
}
