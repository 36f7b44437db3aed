package ledger

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

func unscored(guarantee float64) worstcase.Score {
	score := worstcase.Blank()
	score.Guarantee = guarantee
	return score
}

// Submit enters a decision that has not been scored, with a guarantee or +Inf. The provers will score it.
func (j *Judge) Submit(x []float64, stage string, guarantee float64) {
	j.credit(j.submit(x, stage, guarantee))
}

func (l *Ledger) submit(x []float64, stage string, guarantee float64) (gained bool) {
	return l.record(x, stage, unscored(guarantee), func(*Candidate) {})
}

// Standby takes a decision as a solver finds it, with a guarantee or +Inf, in case the search is cut short before
// anything is scored. Of equals, the later is kept.
func (l *Ledger) Standby(x []float64, stage string, guarantee float64) {
	if !l.In.Admits(x) {
		return
	}
	l.mu.Lock()
	kept := l.standby == nil || guarantee <= l.standby.Guarantee
	if kept {
		l.standby = &Candidate{X: slices.Clone(x), Stage: stage, Score: unscored(guarantee)}
	}
	shown := kept && len(l.candidates) == 0
	l.mu.Unlock()
	if shown {
		l.report()
	}
}

// EnterStandby enters that decision, if it has a guarantee or there is no other.
func (l *Ledger) EnterStandby() {
	l.mu.Lock()
	c := l.standby
	wanted := c != nil && (len(l.candidates) == 0 || c.Guaranteed())
	l.standby = nil
	l.mu.Unlock()
	if wanted {
		l.submit(c.X, c.Stage, c.Guarantee)
	}
}
