package linearccg

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/disjoint"
	"github.com/neur2ro-go/neur2ro/internal/recourse/cutset"
	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
)

// layout states main problems. Blocks of the second stage that share no row are copied apart, so scenarios that agree
// on the parameters of a block share its copy.
type layout struct {
	*lp.Form
	limits [][]lp.Limit // by target
	blocks []block

	network *cutset.Network // or nil
	reach   []float64       // by column, or nil
}

type block struct{ columns, lines, parameters []int }

func newLayout(form *lp.Form, network *cutset.Network) *layout {
	l := &layout{Form: form, limits: form.LimitsByTarget(), network: network, reach: network.Reach()}
	linked := disjoint.New(len(form.Costs))
	for _, line := range form.Lines {
		for _, t := range line {
			linked.Join(t.Index, line[0].Index)
		}
	}
	numbers := map[int]int{}
	for target := range form.Ranges {
		own := linked.Root(form.Terms(target)[0].Index)
		if _, known := numbers[own]; !known {
			numbers[own], l.blocks = len(l.blocks), append(l.blocks, block{})
		}
		l.join(&l.blocks[numbers[own]], target)
	}
	for i := range l.blocks {
		slices.Sort(l.blocks[i].parameters)
		l.blocks[i].parameters = slices.Compact(l.blocks[i].parameters)
	}
	return l
}

// isSeparable reports whether the blocks are so small that copies of them serve as Lagrangian relaxations would.
func (l *layout) isSeparable() bool { return len(l.blocks) > 1 && len(l.Lines) < 2*len(l.blocks) }

func (l *layout) join(b *block, target int) {
	if target < len(l.Costs) {
		b.columns = append(b.columns, target)
	} else {
		b.lines = append(b.lines, target)
	}
	for _, limit := range l.limits[target] {
		for _, t := range limit.Value {
			if t.Parameter != lp.None {
				b.parameters = append(b.parameters, t.Parameter)
			}
		}
	}
}
