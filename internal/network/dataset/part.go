package dataset

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/files/npz"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Part is some samples. Costs are minimised, and in units of the features' scale.
type Part struct {
	mlp.Samples           // Label is the cost of both stages
	FirstCost   []float32 // the first stage's share of it
	Instance    []int32   // of each decision
	Days
}

// NewPart returns an empty part with those numbers of features.
func NewPart(features [2]int) *Part {
	p := &Part{}
	for side, count := range features {
		p.Sides[side] = mlp.Side{Features: count, Start: []int32{0}}
	}
	return p
}

// Append adds another part with the same features.
func (p *Part) Append(other *Part) {
	for _, decision := range other.Decision {
		p.Decision = append(p.Decision, decision+int32(len(p.Instance)))
	}
	for side := range p.Sides {
		own := &p.Sides[side]
		rows := own.Start[len(own.Start)-1]
		for _, start := range other.Sides[side].Start[1:] {
			own.Start = append(own.Start, rows+start)
		}
		own.Data = append(own.Data, other.Sides[side].Data...)
	}
	p.Label, p.FirstCost, p.Instance = append(p.Label, other.Label...), append(p.FirstCost, other.FirstCost...), append(p.Instance, other.Instance...)
	p.append(&other.Days)
}

// AddRow adds a block of one row to a side of flat data.
func (p *Part) AddRow(side int, values []float64) {
	own := &p.Sides[side]
	for _, value := range values {
		own.Data = append(own.Data, float32(value))
	}
	own.Start = append(own.Start, int32(len(own.Start)))
}

// AddItems adds a block to a side: the features of some items at a point.
func (p *Part) AddItems(side int, items [][]milp.Expr, point []float64) {
	own := &p.Sides[side]
	for _, item := range items {
		for _, feature := range item {
			own.Data = append(own.Data, float32(feature.At(point)))
		}
	}
	own.Start = append(own.Start, int32(len(own.Data)/own.Features))
}

var sideNames = [2]string{"x", "xi"}

func ints(values []int32) npz.Array { return npz.Array{Ints: append([]int32{}, values...)} }

func (p *Part) write(w io.Writer, m Manifest) error {
	arrays := map[string]npz.Array{
		"format": ints([]int32{int32(m.format())}), "decision": ints(p.Decision), "instance": ints(p.Instance),
		"cost": {Floats: p.Label}, "first_stage_cost": {Floats: p.FirstCost},
	}
	for side, name := range sideNames {
		arrays[name+"_features"], arrays[name+"_start"] = npz.Array{Floats: p.Sides[side].Data, Columns: p.Sides[side].Features}, ints(p.Sides[side].Start)
	}
	if m.Context > 0 {
		p.addTo(arrays, m)
	} else if m.HasItems() {
		arrays["label"] = ints(p.Labels)
	}
	return npz.Write(w, arrays)
}

// ParsePart reads and checks one part.
func ParsePart(data []byte) (*Part, error) {
	arrays, err := npz.Read(data)
	if err != nil {
		return nil, err
	}
	if version := arrays["format"].Ints; len(version) != 1 || version[0] < firstFormat || version[0] > itemsFormat {
		return nil, fmt.Errorf("its format is %v; this release reads formats %d to %d", version[:min(len(version), 3)], firstFormat, itemsFormat)
	}
	for name, array := range arrays {
		if at := slices.IndexFunc(array.Floats, func(v float32) bool { return !(math.Abs(float64(v)) <= math.MaxFloat32) }); at >= 0 {
			return nil, fmt.Errorf("array %q: element %d is not a finite number", name, at)
		}
	}
	p := &Part{FirstCost: arrays["first_stage_cost"].Floats, Instance: arrays["instance"].Ints, Days: daysOf(arrays)}
	p.Label, p.Decision = arrays["cost"].Floats, arrays["decision"].Ints
	if len(p.FirstCost) != len(p.Label) || len(p.Decision) != len(p.Label) {
		return nil, errors.New("the arrays cost, first_stage_cost and decision must be float32, float32 and int32 of one length")
	}
	if !slices.IsSorted(p.Decision) || len(p.Decision) > 0 && (p.Decision[0] < 0 || int(p.Decision[len(p.Decision)-1]) >= len(p.Instance)) {
		return nil, fmt.Errorf(`array "decision" must be sorted, and index the %d decisions`, len(p.Instance))
	}
	for side, name := range sideNames {
		features, start, blocks := arrays[name+"_features"], arrays[name+"_start"].Ints, []int{len(p.Instance), len(p.Label)}[side]
		valid := features.Columns > 0 && features.Ints == nil && len(start) == blocks+1 && start[0] == 0 && int(start[blocks])*features.Columns == len(features.Floats)
		for i := 1; valid && i < len(start); i++ {
			valid = start[i] > start[i-1]
		}
		if !valid {
			return nil, fmt.Errorf("array %q must cut the matrix %q into %d blocks that are not empty", name+"_start", name+"_features", blocks)
		}
		p.Sides[side] = mlp.Side{Features: features.Columns, Data: features.Floats, Start: start}
	}
	return p, nil
}
