package main

import (
	"math/rand/v2"
	"slices"
)

type size struct{ weight, volume float64 }

func (s size) plus(other size, sign float64) size {
	return size{s.weight + sign*other.weight, s.volume + sign*other.volume}
}

// fleet is a loading in which trucks may be overloaded. One that stays so counts for more and more.
type fleet struct {
	*packing
	loads, trucks []int
	sizes, filled []size
	blame         []float64
}

// pack starts from the trucks of an earlier plan, and returns the truck of each load, or nil.
func (p *packing) pack(rng *rand.Rand, loads, swollen, from []int, steps int) []int {
	f := fleet{p, loads, slices.Clone(from), make([]size, len(from)), make([]size, p.Trucks), slices.Repeat([]float64{1}, p.Trucks)}
	var total size
	for _, j := range loads {
		if f.sizes[j] = (size{p.Weight[j], p.Volume[j]}); slices.Contains(swollen, j) {
			f.sizes[j].volume += p.Swelling[j]
		}
		f.filled[from[j]], total = f.filled[from[j]].plus(f.sizes[j], 1), total.plus(f.sizes[j], 1)
	}
	if max(total.weight, total.volume) > p.Capacity*float64(p.Trucks) {
		return nil
	}
	var crowded []int
	for step := range steps {
		crowded = slices.DeleteFunc(append(crowded[:0], loads...), func(j int) bool { return f.overload(f.filled[f.trucks[j]]) == 0 })
		if len(crowded) == 0 {
			return f.trucks
		}
		if j := crowded[rng.IntN(len(crowded))]; !f.improve(j) {
			f.blame[f.trucks[j]]++
		}
		for t := 0; step%64 == 0 && t < p.Trucks; t++ {
			f.blame[t] = (1 + f.blame[t]) / 2
		}
	}
	return nil
}

func (f *fleet) overload(s size) float64 {
	const forAny = 8
	if s.weight <= f.Capacity && s.volume <= f.Capacity {
		return 0
	}
	return forAny + max(s.weight-f.Capacity, 0) + max(s.volume-f.Capacity, 0)
}

// improve moves a load to another truck, or swaps it, if that helps.
func (f *fleet) improve(j int) bool {
	from, to, partner, least := f.trucks[j], -1, -1, 0.0
	change := func(t int, by size, sign float64) float64 {
		return f.blame[t] * (f.overload(f.filled[t].plus(by, sign)) - f.overload(f.filled[t]))
	}
	try := func(t, other int, moved size) {
		if own := change(from, moved, -1) + change(t, moved, 1); t != from && own < least {
			to, partner, least = t, other, own
		}
	}
	for t := range f.Trucks {
		try(t, -1, f.sizes[j])
	}
	for _, other := range f.loads {
		try(f.trucks[other], other, f.sizes[j].plus(f.sizes[other], -1))
	}
	if partner >= 0 {
		f.move(partner, from)
	}
	if to >= 0 {
		f.move(j, to)
	}
	return to >= 0
}

func (f *fleet) move(j, to int) {
	f.filled[f.trucks[j]] = f.filled[f.trucks[j]].plus(f.sizes[j], -1)
	f.trucks[j], f.filled[to] = to, f.filled[to].plus(f.sizes[j], 1)
}
