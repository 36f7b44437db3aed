package train

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/fingerprint"
	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/internal/network/items"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Source is where training instances come from.
type Source struct {
	id    string
	flat  bool
	days  *daysOf            // nil unless the problems are days of one model
	sizes *sizesOf           // nil unless they are one model in many sizes
	given []*problem.Problem // those that are taken in turn, and are all there are
	// draw returns the problem of a number, and an id that is the same for the same problem.
	draw func(number int, rng *rand.Rand) (p *problem.Problem, id int, err error)
}

// Family draws instances from a built-in family's generator, for a set-form model of any size.
func Family(name string) (Source, error) {
	family, err := formats.Find(name)
	return Source{id: "generator", draw: func(number int, rng *rand.Rand) (*problem.Problem, int, error) {
		instance, err := family.Generate(family.Sizes[number%len(family.Sizes)], rng.Uint64())
		if err != nil {
			return nil, 0, err
		}
		p, err := instance.Problem()
		return p, number, err
	}}, err
}

// Instances takes the given problems in turn. Those of one family that has features make a set-form model. Any others
// are taken as [Days] if they have one size, and else as [Sizes].
func Instances(problems ...*problem.Problem) (Source, error) {
	id, err := digestOf(problems)
	if err != nil {
		return Source{}, err
	}
	if _, featured := problems[0].Family.(problem.Featurer); !featured && len(problems) > 1 {
		if slices.ContainsFunc(problems, func(p *problem.Problem) bool { return len(p.Features) > 0 || hasOtherItems(p, problems[0]) }) {
			return Sizes(problems...)
		}
		return Days(problems...)
	}
	for _, p := range problems[1:] {
		if p.Family == nil || p.Family.FamilyName() != problems[0].Family.FamilyName() {
			return Source{}, fault.Inputf("%s is not of the same family as the other instances, or of none", p.Name)
		}
	}
	return Source{id: id, given: problems, draw: func(number int, _ *rand.Rand) (*problem.Problem, int, error) {
		return problems[number%len(problems)], number % len(problems), nil
	}}, nil
}

func hasOtherItems(p, other *problem.Problem) bool {
	return len(p.First) != len(other.First) || len(p.Set.Parameters) != len(other.Set.Parameters)
}

// digestOf validates problems, and returns a name for them.
func digestOf(problems []*problem.Problem) (string, error) {
	if len(problems) == 0 {
		return "", fault.Inputf("no instance was given")
	}
	digest := sha256.New()
	for _, p := range problems {
		if err := p.Validate(); err != nil {
			return "", err
		}
		_, _ = fmt.Fprint(digest, p.Maximize, p.First, p.Second, p.Offset, p.Rows, fingerprint.OfSet(p.Set)) // a hash cannot fail
		for _, feature := range p.Features {
			_, _ = fmt.Fprint(digest, feature)
		}
	}
	return fmt.Sprintf("%.8x", digest.Sum(nil)), nil
}

// Problem samples one problem of any kind, for a flat-form model of that problem alone.
func Problem(p *problem.Problem) (Source, error) {
	s, err := Instances(p)
	s.flat = true
	return s, err
}

// featureSet is empty for the flat form.
func (s Source) featureSet(recipe Recipe) string {
	switch {
	case s.flat:
		return ""
	case s.sizes != nil:
		return items.FeatureSet
	case recipe == PaperRecipe:
		return problem.PaperFeatures
	}
	return problem.UnitFreeFeatures
}

func featuresOf(p *problem.Problem, set string) (f problem.Features, err error) {
	if set == "" {
		identity := func(n int) [][]milp.Expr {
			row := make([]milp.Expr, n)
			for i := range row {
				row[i] = milp.Var(i)
			}
			return [][]milp.Expr{row}
		}
		return problem.Features{X: identity(len(p.First)), Xi: identity(len(p.Set.Parameters)), Scale: 1}, nil
	}
	featurer, ok := p.Family.(problem.Featurer)
	if ok {
		f, ok = featurer.Features(set)
	}
	if !ok {
		return f, fault.Inputf("these problems have no %s features, so no model can span them; fit one problem file, with or without --vary, or a folder of one shape", set)
	}
	if err := surrogate.CheckFeatures(p, f); err != nil {
		return f, err
	}
	f.Scale = cmp.Or(f.Scale, 1)
	return f, nil
}

// meetingOf counts the features of ξ up to the last that varies with it, or is 0 if they cannot meet those of x.
func meetingOf(f problem.Features) (meeting int) {
	if !f.Paired || len(f.X) != len(f.Xi) {
		return 0
	}
	for _, item := range f.Xi {
		for column, feature := range item {
			if len(feature.Terms) > 0 {
				meeting = max(meeting, column+1)
			}
		}
	}
	return meeting
}
