package worstcase

import (
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
)

// A first guarantee from one LP: the plan of the box's worst corner (Soyster 1973), with priced slacks that take up the
// moves of any equation; see [lp.Form.SlackBound].

var slackRule = Prover{
	Name:     "slack_rule",
	Needs:    need.All{need.LinearRecourse, need.HardWorstCase},
	Refines:  true,
	Opens:    true,
	Supports: (*traits.Traits).LargeRecourse,
	begin:    func([][]float64) steps { return slackPlan{} },
}

type slackPlan struct{}

func (slackPlan) next(t *trial) (finished bool) {
	if !t.score.Guaranteed() {
		t.guarantee(t.oracle.Linear().SlackBound(t.ctx, t.x))
	}
	return t.score.Guaranteed() || !t.cutShort()
}
