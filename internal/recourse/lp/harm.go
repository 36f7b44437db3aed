package lp

// leastPrice is that of a limit which no cost speaks for. Even so, it is worse tight than loose.
const leastPrice = 1e-6

// Harm guesses, without a solve, how each parameter changes the cost of x once trouble has begun. Each limit is priced
// at the dearest column that can meet it, such as lost load.
func (f *Form) Harm(x []float64) []float64 {
	fixed, slope := f.Fix(x), make([]float64, len(f.In.Set.Lower))
	for _, t := range fixed.FirstCost.Terms {
		slope[t.Index] = t.Coef
	}
	for _, m := range fixed.Moving {
		price := leastPrice
		for _, t := range f.Terms(m.Target) {
			price = max(price, -m.Side.Sign()*f.Costs[t.Index]/t.Coef)
		}
		for _, t := range m.Value.Terms {
			slope[t.Index] -= m.Side.Sign() * price * t.Coef
		}
	}
	return slope
}
