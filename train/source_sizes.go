package train

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/network/items"
	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/problem"
)

// sizesOf is what a source of one model in many sizes knows besides how to draw its problems.
type sizesOf struct {
	*items.Collection
	labelled []int // the positions of the problems that are, the smallest first
	unseen   []*problem.Problem
}

// The largest problems are kept for the trial: one in unseenShare, and at most maxUnseen.
const unseenShare, maxUnseen = 5, 3

// Sizes takes small problems of one model, for a network that serves it in any size. The items are found from indexed
// names such as accept[7]. Their features are derived from the numbers, unless the problems have Features.
// After the given problems it draws more, whose items are mixed from them.
func Sizes(problems ...*problem.Problem) (Source, error) {
	id, err := digestOf(problems)
	if err != nil {
		return Source{}, err
	}
	s := &sizesOf{}
	if s.Collection, err = items.Learn(problems); err != nil {
		return Source{}, err
	}
	for i := range problems {
		s.labelled = append(s.labelled, i)
	}
	slices.SortStableFunc(s.labelled, func(a, b int) int { return cmp.Compare(s.Size(a), s.Size(b)) })
	for range min(len(problems)/unseenShare, maxUnseen) {
		last := len(s.labelled) - 1
		s.labelled, s.unseen = s.labelled[:last], append(s.unseen, problems[s.labelled[last]])
	}
	draw := func(number int, rng *rand.Rand) (*problem.Problem, int, error) {
		base := s.labelled[number%len(s.labelled)]
		if number < len(s.labelled) || restate.HasOwnOracle(problems[base]) { // its own code knows only its own numbers
			return problems[base], base, nil
		}
		return s.Mixed(base, s.labelled, rng), base, nil
	}
	return Source{id: id, sizes: s, draw: draw}, nil
}
