package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/files/npz"
)

// Label says what a sample's cost is.
type Label = int32

// The labels.
const (
	Solved  Label = iota // that of the true second stage
	Relaxed              // that of its relaxation, since the true one was too slow
	NoPlan               // 0: the second stage is infeasible
	Planned              // that of a good plan, which is not proven the best
)

// Days is what a part holds besides its samples, if its instances are days of one model.
type Days struct {
	Day     []int32   // the instance of each
	Context []float32 // a row for each day
	Best    []float32 // likewise: the best decision found

	Labels      []Label   // of each sample; data of items have them too
	RelaxedCost []float32 // likewise; the cost itself where there is no relaxation
	Slopes      []float32 // a row for each sample, if the manifest says so: of the relaxed cost, by each of its terms
}

func (d *Days) append(other *Days) {
	d.Day, d.Context, d.Best = append(d.Day, other.Day...), append(d.Context, other.Context...), append(d.Best, other.Best...)
	d.Labels, d.RelaxedCost = append(d.Labels, other.Labels...), append(d.RelaxedCost, other.RelaxedCost...)
	d.Slopes = append(d.Slopes, other.Slopes...)
}

func (d *Days) addTo(arrays map[string]npz.Array, m Manifest) {
	arrays["day"], arrays["label"], arrays["relaxed_cost"] = ints(d.Day), ints(d.Labels), npz.Array{Floats: d.RelaxedCost}
	arrays["context"], arrays["best_x"] = npz.Array{Floats: d.Context, Columns: m.Context}, npz.Array{Floats: d.Best, Columns: m.Columns[0]}
	if m.Slopes {
		arrays["slopes"] = npz.Array{Floats: d.Slopes, Columns: len(m.Terms)}
	}
}

func daysOf(arrays map[string]npz.Array) Days {
	return Days{
		Day: arrays["day"].Ints, Context: arrays["context"].Floats, Best: arrays["best_x"].Floats,
		Labels: arrays["label"].Ints, RelaxedCost: arrays["relaxed_cost"].Floats, Slopes: arrays["slopes"].Floats,
	}
}

func (m Manifest) checkDays(p *Part) error {
	slopes := 0
	if m.Slopes {
		slopes = len(p.Label) * len(m.Terms)
	}
	switch {
	case len(p.Context) != len(p.Day)*m.Context || len(p.Best) != len(p.Day)*m.Columns[0]:
		return fmt.Errorf(`the arrays "context" and "best_x" must have %d and %d columns, and a row for each in "day"`, m.Context, m.Columns[0])
	case len(p.Labels) != len(p.Label) || len(p.RelaxedCost) != len(p.Label) || len(p.Slopes) != slopes:
		return errors.New(`the arrays "label", "relaxed_cost" and "slopes" must have a row for each sample, as the manifest says`)
	case slices.ContainsFunc(p.Labels, func(label Label) bool { return label < Solved || label > NoPlan }):
		return errors.New(`the array "label" must hold 0, 1 or 2`)
	case slices.ContainsFunc(p.Instance, func(id int32) bool { return !slices.Contains(p.Day, id) }):
		return errors.New(`the array "instance" names one that "day" lacks`)
	}
	return nil
}

// Term is a decision, a parameter, or the product of one of each. The other index is then -1.
type Term [2]int

func (m Manifest) hasValidTerms() bool {
	return len(m.Terms) > 0 && !slices.ContainsFunc(m.Terms, func(t Term) bool {
		return min(t[0], t[1]) < -1 || max(t[0], t[1]) < 0 || t[0] >= m.Columns[0] || t[1] >= m.Columns[1]
	})
}
