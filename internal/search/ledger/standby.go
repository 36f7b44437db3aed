package ledger

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

func unscored(guarantee claim.Claim) worstcase.Score {
	score := worstcase.Blank()
	score.Tighten(guarantee)
	return score
}

// Submit enters a decision that has not been scored, with any guarantee. The provers will score it.
func (j *Judge) Submit(x []float64, guarantee claim.Claim) {
	guarantee.By = j.Name
	j.credit(j.submit(x, j.Author, guarantee))
}

// SubmitSketch is [Judge.Submit] with what heuristic plans make of the decision, if they serve all that was tried.
func (j *Judge) SubmitSketch(x []float64, sketch worstcase.Sketch) { j.submitSketch(x, sketch, false) }

func (j *Judge) submitSketch(x []float64, sketch worstcase.Sketch, isVetted bool) {
	if math.IsInf(sketch.Estimate, 0) {
		return
	}
	guarantee := claim.Checked(sketch.Guarantee)
	guarantee.By = j.Name
	score := unscored(guarantee)
	if isVetted {
		score.Suspect = &sketch
	}
	j.credit(j.record(x, j.Author, score, func(c *Candidate) { c.Planned = cmp.Or(c.Suspect, &sketch) }))
}

func (l *Ledger) submit(x []float64, by Author, guarantee claim.Claim) gain {
	return l.record(x, by, unscored(guarantee), func(*Candidate) {})
}

// Standby takes a decision as a solver finds it, in case the search is cut short before anything is scored.
// Its guarantee is that of a checked plan, or +Inf. Of equals, the later is kept.
func (j *Judge) Standby(x []float64, guarantee float64) {
	if !j.In.Admits(x) {
		return
	}
	score := unscored(claim.Claim{Value: guarantee, Source: claim.Source{By: j.Name}})
	j.mu.Lock()
	kept := j.standby == nil || guarantee <= j.standby.Guarantee
	if kept {
		j.standby = &Candidate{X: slices.Clone(x), Author: j.Author, Score: score}
	}
	shown := kept && len(j.candidates) == 0
	j.mu.Unlock()
	if shown {
		j.report()
	}
}

// Fallback takes a decision with a checked guarantee, or +Inf. No answer has a worse one.
func (j *Judge) Fallback(x []float64, guarantee float64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if guarantee < j.fallbackGuarantee() {
		score := unscored(claim.Claim{Value: guarantee, Source: claim.Source{By: j.Name}})
		j.fallback = &Candidate{X: slices.Clone(x), Author: j.Author, Score: score}
	}
}

func (l *Ledger) fallbackGuarantee() float64 {
	if l.fallback == nil {
		return math.Inf(1)
	}
	return l.fallback.Guarantee
}

// EnterStandby enters the standby, if it has a guarantee or there is no other decision. Then it enters the fallback,
// if nothing is proven to be as good.
func (l *Ledger) EnterStandby() {
	l.mu.Lock()
	c := l.standby
	wanted := c != nil && (len(l.candidates) == 0 || c.Guaranteed())
	l.standby = nil
	l.mu.Unlock()
	if wanted {
		l.submit(c.X, c.Author, c.GuaranteeClaim())
	}
	if c = l.fallback; c != nil && c.Guarantee < l.LeastGuarantee() {
		l.submit(c.X, c.Author, c.GuaranteeClaim())
	}
}
