// Package items lets one set network serve a model in every size. From problems of that model it learns a [Layout]:
// the items that the indices of its names stand for, and which of its numbers are their features.
package items

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

const layoutFormat = 1

// FeatureSet is the name of the features that a layout gives.
const FeatureSet = "items-1"

// Layout is what the problems of one model share. docs/trainers.md describes its JSON.
type Layout struct {
	Format   int       `json:"format"`
	Maximize bool      `json:"maximize"`
	Families []Family  `json:"families"`
	Rows     []RowKind `json:"constraints"`
	Columns  []Column  `json:"columns"`
	// The size of a problem is its number of items in the index set SizeSet. Sizes is its range in training.
	SizeSet int    `json:"size_set"`
	Sizes   [2]int `json:"sizes"`
	// Cost is the trend of the first stage's costs, whose unit is that of the labels.
	Cost Trend `json:"cost"`
}

// Part is where a family's names stand.
type Part string

// The parts.
const (
	firstStage  Part = "first_stage"
	secondStage Part = "second_stage"
	parameters  Part = "parameters"
	features    Part = "features"
)

var parts = []Part{firstStage, secondStage, parameters, features}

// Family is the names that differ only in their indices.
type Family struct {
	Name     string `json:"name"` // with # for each index
	Part     Part   `json:"part"`
	Integer  bool   `json:"integer,omitempty"`
	Sets     []int  `json:"sets"`               // the index set of each #
	Optional bool   `json:"optional,omitempty"` // some problem lacked it
}

// isSeen reports whether the network reads its values.
func (f Family) isSeen() bool { return f.Part == firstStage || f.Part == parameters }

// RowKind is the constraints with one name and relation, and the same families of variables and parameters.
type RowKind struct {
	Name     string `json:"name,omitempty"` // before the brackets, if there are any
	Relation string `json:"relation"`
	Families []int  `json:"families"`
	Optional bool   `json:"optional,omitempty"`
	Read     bool   `json:"read,omitempty"` // some column is made of its numbers
}

// Column is a feature: a statistic of the numbers that an item has in one place.
type Column struct {
	Place     string `json:"place"`
	Sets      []int  `json:"sets"` // of its items; none for a number of the whole problem
	Statistic string `json:"statistic"`
	// Parameter is the family that the numbers multiply, or −1.
	Parameter int `json:"parameter"`
	Trend
}

// Encode returns the layout as JSON.
func (l *Layout) Encode() string {
	data, _ := json.Marshal(l) // its numbers are finite
	return string(data)
}

// Parse reads what [Layout.Encode] wrote.
func Parse(text string) (*Layout, error) {
	l := &Layout{}
	if err := json.Unmarshal([]byte(text), l); err != nil {
		return nil, err
	}
	if l.Format != layoutFormat {
		return nil, fmt.Errorf("its format is %d; this release reads format %d", l.Format, layoutFormat)
	}
	return l, l.check()
}

func (l *Layout) check() error {
	isFamily := func(f int) bool { return f >= 0 && f < len(l.Families) }
	groups := l.groups()
	switch {
	case len(l.Families) > maxFamilies || len(l.Columns) > maxFamilies:
		return fmt.Errorf("it has more than %d families or columns", maxFamilies)
	case slices.ContainsFunc(l.Families, func(f Family) bool { return !slices.Contains(parts, f.Part) || len(f.Sets) > maxIndices }):
		return errors.New("a family has an unknown part, or too many indices")
	case groupOf(groups, []int{l.SizeSet}) == none || l.Sizes[0] < 1 || !l.Cost.isValid():
		return errors.New("its size is that of no decision or parameter, or its cost has no valid trend")
	}
	for i, kind := range l.Rows {
		if slices.ContainsFunc(kind.Families, func(f int) bool { return !isFamily(f) }) {
			return fmt.Errorf("constraint %d has an unknown family", i+1)
		}
	}
	for i, c := range l.Columns {
		if len(c.Sets) > 0 && groupOf(groups, c.Sets) == none || !isStatistic(c.Statistic) || !c.isValid() {
			return fmt.Errorf("column %d has unknown sets, an unknown statistic or no valid trend", i+1)
		}
	}
	return nil
}

const none = -1

// groups lists the tuples of index sets that have members: that of each decision and parameter, and each set in one.
func (l *Layout) groups() (groups [][]int) {
	add := func(sets []int) {
		if len(sets) > 0 && groupOf(groups, sets) == none {
			groups = append(groups, sets)
		}
	}
	for _, f := range l.Families {
		if !f.isSeen() {
			continue
		}
		add(f.Sets)
		for position := range f.Sets {
			add(f.Sets[position : position+1])
		}
	}
	return groups
}

func groupOf(groups [][]int, sets []int) int {
	return slices.IndexFunc(groups, func(own []int) bool { return slices.Equal(own, sets) })
}
