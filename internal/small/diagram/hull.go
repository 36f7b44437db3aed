package diagram

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// Without dominance, the paths of a diagram are all the plans, whatever their costs. The flows of one unit through it
// are then their convex hull (Martin, Rardin and Campbell 1990).

// Network is such a diagram. Node 0 is its sink, and the last is its source.
type Network struct {
	Nodes int
	Arcs  []Arc
}

// Arc gives a column a value.
type Arc struct {
	From, To, Column int
	Value            float64
}

// Hull returns the reduced diagram of a model, or nil if that takes more than so many states on the way, or has no path.
// Only the signs of the costs count, and only those of continuous columns. One that costs nothing gets no value.
func Hull(ctx context.Context, m *reduced.Model, order []int, maxStates int) *Network {
	l := layout{keepsIntegers: true}
	if !l.lay(m, order) {
		return nil
	}
	arcs, states := make([][]Arc, len(l.layers)), [][]float64{make([]float64, l.slots)}
	for at := range l.layers {
		if states, arcs[at] = l.layers[at].unfold(states); len(states) == 0 || ctx.Err() != nil {
			return nil
		}
		if maxStates -= len(states); maxStates < 0 {
			return nil
		}
	}
	return reduce(arcs)
}

// unfold returns the states after a layer, and its arcs by rising origin.
func (own *layer) unfold(states [][]float64) (next [][]float64, arcs []Arc) {
	numbers := map[string]int{}
	var key []byte
	for from, state := range states {
		first, last := own.values(state)
		for value := first; value <= last; value++ {
			child := slices.Clone(state)
			own.apply(child, value)
			key = key[:0]
			for _, activity := range child {
				const grid = 1 << 40
				key = binary.LittleEndian.AppendUint64(key, math.Float64bits(math.Round(activity*grid)+0))
			}
			to, known := numbers[string(key)]
			if !known {
				to, numbers[string(key)], next = len(next), len(next), append(next, child)
			}
			if arcs = append(arcs, Arc{from, to, own.number, value}); !own.Integer && own.Cost == 0 {
				arcs[len(arcs)-1].Value = 0
			}
		}
	}
	return next, arcs
}

// reduce merges the states that have the same arcs, from the sink up. A state whose one arc has the value 0 is skipped.
func reduce(layers [][]Arc) *Network {
	n, below := &Network{Nodes: 1}, map[int]int{0: 0}
	for _, arcs := range slices.Backward(layers) {
		nodes, known := map[int]int{}, map[string]int{}
		for len(arcs) > 0 {
			from, own, key := arcs[0].From, []Arc(nil), []byte(nil)
			for ; len(arcs) > 0 && arcs[0].From == from; arcs = arcs[1:] {
				if to, lives := below[arcs[0].To]; lives {
					own = append(own, Arc{n.Nodes, to, arcs[0].Column, arcs[0].Value})
					key = binary.LittleEndian.AppendUint64(binary.AppendUvarint(key, uint64(to)), math.Float64bits(arcs[0].Value))
				}
			}
			switch node, isKnown := known[string(key)]; {
			case len(own) == 0:
			case len(own) == 1 && own[0].Value == 0:
				nodes[from] = own[0].To
			case isKnown:
				nodes[from] = node
			default:
				nodes[from], known[string(key)] = n.Nodes, n.Nodes
				n.Nodes, n.Arcs = n.Nodes+1, append(n.Arcs, own...)
			}
		}
		below = nodes
	}
	return n
}
