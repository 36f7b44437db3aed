package lp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/checked"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The duals in one scenario give a line that lies below Q(x, ·) and touches it there. So the vertex of Ξ where that
// line is highest is at least as bad. An ascent goes from vertex to vertex in that way, until it gains nothing:
// mountain climbing (Konno 1976).
//
// The duals do not see trouble that has not begun, such as a shortage in an hour that no scenario has strained yet.
// A kick moves one parameter to its other end, even out of Ξ, and ascends from the duals there.

const (
	// maxSteps is far more than the two or three that most ascents take.
	maxSteps = 30
	// leastRise is the relative gain below which an ascent has reached its local maximum.
	leastRise = 1e-9
)

// LocalMaximum is a scenario, and the solver's word for its cost: +Inf if it has no plan.
type LocalMaximum = uncertainty.Rated

// Ascent looks for bad scenarios of one decision, and solves none twice. It holds no solver.
type Ascent struct {
	X      []float64
	Maxima []LocalMaximum // worst first
	// Maximize, if set, takes the place of Ξ: it returns the point at which a slope is highest.
	Maximize func(slope []float64) []float64
	seen     map[string]bool
	strain   *strain
}

// NewAscent starts on a decision, which may be fractional.
func NewAscent(x []float64) *Ascent { return &Ascent{X: x, seen: map[string]bool{}} }

// Worst is the cost of the first local maximum, or -Inf.
func (a *Ascent) Worst() float64 {
	if len(a.Maxima) == 0 {
		return math.Inf(-1)
	}
	return a.Maxima[0].Value
}

// From ascends from a scenario of Ξ, which may be nil.
func (a *Ascent) From(ctx context.Context, s *Solver, xi []float64) {
	s.Decide(a.X)
	maximum := LocalMaximum{Value: math.Inf(-1)}
	for step := 0; step < maxSteps && xi != nil; step++ {
		key := twostage.Key(xi)
		if a.seen[key] {
			break
		}
		solution := s.Solve(ctx, xi, checked.Hint)
		if solution.Status == milp.Stopped {
			break
		}
		a.seen[key] = true
		cost := solution.Objective
		if solution.Status == milp.Unbounded || cost < maximum.Value {
			break
		}
		failedBefore := math.IsInf(maximum.Value, 1) // one more step makes the failure a deep one
		maximum = LocalMaximum{Scenario: xi, Value: cost}
		if failedBefore {
			break
		}
		xi = a.nextVertex(ctx, s, twostage.Margin(cost, leastRise))
	}
	if maximum.Scenario != nil {
		at, _ := slices.BinarySearchFunc(a.Maxima, maximum, uncertainty.HigherFirst)
		a.Maxima = slices.Insert(a.Maxima, at, maximum)
	}
}

// nextVertex returns the vertex that the last duals point to, or nil unless they promise more than a gain.
func (a *Ascent) nextVertex(ctx context.Context, s *Solver, gain float64) []float64 {
	line := uncertainty.Line{Slope: s.Slope()}
	if line.Slope == nil {
		return nil
	}
	vertex := a.maximize(ctx, s, line.Slope)
	if vertex == nil || line.At(vertex)-line.At(s.scenario) <= gain {
		return nil
	}
	return vertex
}

func (a *Ascent) maximize(ctx context.Context, s *Solver, slope []float64) []float64 {
	if a.Maximize != nil {
		return a.Maximize(slope)
	}
	return s.In.Set.Maximize(ctx, slope)
}

// Kick ascends from a scenario with a parameter moved to its farther end. On a curved set the nearer end is
// far off as well, and gets a turn too.
func (a *Ascent) Kick(ctx context.Context, s *Solver, xi []float64, k int) {
	box, sides := s.In.Set.Box, []float64{1}
	if s.In.Set.Curved() {
		sides = []float64{1, -1}
	}
	a.watch(ctx, s, xi)
	for _, side := range sides {
		kicked := slices.Clone(xi)
		kicked[k] = box.Toward(k, side*(box.Lower[k]+box.Upper[k]-2*xi[k]))
		s.Decide(a.X)
		a.strain.note(k, kicked[k], s.Solve(ctx, kicked, checked.Hint).Values)
		a.From(ctx, s, a.nextVertex(ctx, s, math.Inf(-1)))
	}
}

// FromOutside ascends from the vertex that the duals point to at a point of the box.
func (a *Ascent) FromOutside(ctx context.Context, s *Solver, point []float64) {
	s.Decide(a.X)
	s.Solve(ctx, point, checked.Hint)
	a.From(ctx, s, a.nextVertex(ctx, s, math.Inf(-1)))
}

// Relevant lists the parameters that move a limit of the decision's second stage.
func (a *Ascent) Relevant(s *Solver) (parameters []int) {
	for _, m := range s.Decide(a.X).Moving {
		for _, t := range m.Value.Terms {
			parameters = append(parameters, t.Index)
		}
	}
	slices.Sort(parameters)
	return slices.Compact(parameters)
}

// Request says what a main problem wants: that many scenarios in which its decision costs more than it thinks.
type Request struct {
	Level  float64
	Wanted int
	Starts [][]float64
	Kicks  int // the most to try, once the starts are not enough
}

// Seek ascends until it has what is wanted, and returns the local maxima above the level, worst first.
func (a *Ascent) Seek(ctx context.Context, s *Solver, h Request, rng *rand.Rand) []LocalMaximum {
	done := func() bool { return len(a.above(h.Level)) >= h.Wanted || ctx.Err() != nil }
	from := func(starts [][]float64) {
		for ; len(starts) > 0 && !done(); starts = starts[1:] {
			a.From(ctx, s, starts[0])
		}
	}
	from(h.Starts)
	if h.Kicks > 0 && len(a.Maxima) > 0 && !done() {
		relevant := a.Relevant(s)
		order := rng.Perm(len(relevant))
		// Each pass over the parameters kicks the next local maximum. Near an optimum many are about as bad.
		var base []float64
		for kick := 0; kick < h.Kicks && kick < len(order)*len(a.Maxima) && !done(); kick++ {
			if kick%len(order) == 0 {
				base = a.Maxima[kick/len(order)].Scenario
			}
			a.Kick(ctx, s, base, relevant[order[kick%len(order)]])
			if (kick+1)%len(order) == 0 {
				from(a.Strained(ctx, s))
			}
		}
	}
	above := a.above(h.Level)
	return above[:min(len(above), h.Wanted)]
}

func (a *Ascent) above(level float64) []LocalMaximum {
	count := 0
	for count < len(a.Maxima) && a.Maxima[count].Value > level {
		count++
	}
	return a.Maxima[:count]
}
