package twostage

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// FirstBox returns the bounds of x, with each infinite one replaced by what the first-stage rows imply.
func (in *Instance) FirstBox(ctx context.Context) (box uncertainty.Box) {
	box = uncertainty.Box{Lower: []float64{}, Upper: []float64{}} // a decision is never nil, even with no first stage
	for i, v := range in.First {
		for _, end := range []*float64{&v.Lower, &v.Upper} {
			if !math.IsInf(*end, 0) || len(in.FirstRows) == 0 || ctx.Err() != nil {
				continue
			}
			program := in.NewProgram()
			for j := range program.Variables {
				program.Variables[j].Integer = false
			}
			program.Objective.Add(i, -math.Copysign(1, *end))
			if solution := in.Prove(ctx, &program.Model, milp.Options{}); solution.Status == milp.Optimal {
				*end = solution.Values[i]
			}
		}
		if v.Integer {
			v.Lower, v.Upper = math.Ceil(v.Lower-1e-7), math.Floor(v.Upper+1e-7)
		}
		box.Lower, box.Upper = append(box.Lower, v.Lower), append(box.Upper, max(v.Upper, v.Lower))
	}
	return box
}

// MiddleDecision is the middle of the bounds of x, or where one is infinite the value nearest to 0. It may break rows.
func (in *Instance) MiddleDecision() []float64 {
	x := make([]float64, len(in.First))
	for i, v := range in.First {
		if x[i] = (v.Lower + v.Upper) / 2; math.IsInf(v.Upper-v.Lower, 0) {
			x[i] = min(max(0, v.Lower), v.Upper)
		}
	}
	return x
}

// Unbounded returns the name of a first-stage variable that the box leaves open, or "".
func (in *Instance) Unbounded(box uncertainty.Box) string {
	for i := range in.First {
		if math.IsInf(box.Upper[i]-box.Lower[i], 0) {
			return in.Source.First[i].Name
		}
	}
	return ""
}

// RandomDecision draws x from a finite box as the paper does, binaries Bernoulli(p) with p uniform,
// and moves it to the nearest x that the first-stage rows admit. It returns nil if there is none.
func (in *Instance) RandomDecision(ctx context.Context, box uncertainty.Box, rng *rand.Rand) []float64 {
	x, p := make([]float64, len(in.First)), rng.Float64()
	for i, v := range in.First {
		width := box.Upper[i] - box.Lower[i]
		share := math.Pow(rng.Float64(), (1-p)/p) // its mean is p
		if x[i] = box.Lower[i] + share*width; v.Integer {
			x[i] = math.Floor(x[i] + rng.Float64())
		}
	}
	if in.Admits(box.Clamp(x)) {
		return x
	}
	return in.Nearest(ctx, in.NewProgram(), box, x)
}

// Nearest returns the x of a program that is closest to a target, relative to the box, or nil.
func (in *Instance) Nearest(ctx context.Context, program *Program, box uncertainty.Box, target []float64) []float64 {
	program.Objective = milp.Expr{}
	for i, value := range target {
		if width := box.Upper[i] - box.Lower[i]; width > 0 {
			offset := milp.Expr{Const: -value / width}.Plus(milp.Var(i), 1/width)
			program.Objective.AddScaled(program.addMaximum([]milp.Expr{offset, milp.Expr{}.Plus(offset, -1)}), 1)
		}
	}
	solution := in.Guess(ctx, &program.Model, milp.Options{RelativeGap: 0.2, StallNodes: 20})
	if solution.Values == nil || !in.Admits(solution.Values) {
		return nil
	}
	return program.Decision(solution.Values)
}
