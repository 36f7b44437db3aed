package days

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Variation draws days around one problem. Each rule scales some numbers, by a factor of which half is common to them
// all and half is each part's own. So a load and its deviation move together, and a cold day is cold in every hour.
type Variation struct {
	Shape   *Shape
	nominal []float64
	rules   []rule
	ruleOf  []int // of each number
}

type rule struct {
	text  string
	picks func(*problem.Problem, Place) bool
	names *regexp.Regexp // or nil
	share float64
}

// kinds are what a rule can pick.
var kinds = map[string]func(*problem.Problem, Place) bool{
	"costs":        func(_ *problem.Problem, at Place) bool { return at.Field == cost && at.Section != objective },
	"rhs":          func(_ *problem.Problem, at Place) bool { return at.Field == rhs && at.Section == rows },
	"coefficients": func(_ *problem.Problem, at Place) bool { return at.Field == coefficient && at.Section == rows },
	"bounds":       func(p *problem.Problem, at Place) bool { return at.Section != parameters && isContinuousBound(p, at) },
	"set": func(p *problem.Problem, at Place) bool {
		isLimit := at.Section == setRows && at.Field == rhs && p.Set.Rows[at.Index].Relation != problem.Equal
		isRadius := at.Field == rhs && ballsOf(p, at.Section) != nil
		return len(p.Set.Scenarios) == 0 && (isLimit || isRadius || at.Section == parameters && isContinuousBound(p, at))
	},
	// A forecast is the right-hand side of a row that ξ moves.
	"forecasts": func(p *problem.Problem, at Place) bool {
		return at.Field == rhs && at.Section == rows && len(p.Rows[at.Index].RHS.Terms) > 0
	},
}

func isContinuousBound(p *problem.Problem, at Place) bool {
	switch {
	case at.Field != lower && at.Field != upper:
		return false
	case at.Section == first:
		return !p.First[at.Index].Integer
	case at.Section == second:
		return !p.Second[at.Index].Integer
	}
	return !p.Set.Parameters[at.Index].Integer
}

// Vary reads rules for a valid problem. Each is KIND=SHARE or KIND:NAMES=SHARE, where * in the names stands for any
// text; a bare SHARE is for costs and forecasts. Of two rules for a number the later holds.
func Vary(p *problem.Problem, texts []string) (*Variation, error) {
	v := &Variation{}
	for _, text := range texts {
		r, err := parseRule(text)
		if err != nil {
			return nil, fault.Inputf("cannot vary %q: %w", text, err)
		}
		v.rules = append(v.rules, r)
	}
	var context []Entry
	picked, r := make([]bool, len(v.rules)), reader{Problem: p}
	for _, section := range sections {
		for index := range count(p, section) {
			for _, n := range r.read(section, index).numbers {
				if at := v.lastRule(p, n.Place, picked); at >= 0 && v.rules[at].share > 0 {
					reach := math.Abs(n.value) * v.rules[at].share
					context = append(context, Entry{n.Place, n.value - reach, n.value + reach})
					v.nominal, v.ruleOf = append(v.nominal, n.value), append(v.ruleOf, at)
				}
			}
		}
	}
	if at := slices.Index(picked, false); at >= 0 {
		return nil, fault.Inputf("cannot vary %q: the problem has no such number other than 0", v.rules[at].text)
	}
	if context == nil {
		return nil, fault.Inputf("the rules vary no number")
	}
	v.Shape = newShape(p, context)
	return v, nil
}

// lastRule marks the rules that pick a number, and returns the last, or -1.
func (v *Variation) lastRule(p *problem.Problem, at Place, picked []bool) (last int) {
	last = -1
	for i, r := range v.rules {
		if r.picks(p, at) && (r.names == nil || r.names.MatchString(nameOf(p, at.Section, at.Index))) {
			last, picked[i] = i, true
		}
	}
	return last
}

func parseRule(text string) (r rule, err error) {
	r.text = text
	r.picks = func(p *problem.Problem, at Place) bool { return kinds["costs"](p, at) || kinds["forecasts"](p, at) }
	equals := strings.LastIndex(text, "=")
	if equals >= 0 {
		kind, names, named := strings.Cut(text[:equals], ":")
		if r.picks = kinds[kind]; r.picks == nil {
			return r, fault.Inputf("unknown kind %q: use costs, forecasts, rhs, coefficients, bounds or set", kind)
		}
		if named {
			r.names, err = regexp.Compile("^" + strings.ReplaceAll(regexp.QuoteMeta(names), `\*`, ".*") + "$")
		}
		if err != nil {
			return r, err
		}
	}
	digits, percent := strings.CutSuffix(text[equals+1:], "%")
	if r.share, err = textfile.ParseNumber(digits); percent {
		r.share /= 100
	}
	if err != nil || !(r.share >= 0 && r.share < 1) {
		return r, fault.Inputf("expected a share from 0 to below 1, such as 10%% or costs=0.1")
	}
	return r, nil
}

// Draw returns a context.
func (v *Variation) Draw(rng *rand.Rand) []float64 {
	half := func() float64 { return rng.Float64() - 0.5 }
	common := make([]float64, len(v.rules))
	for i := range common {
		common[i] = half()
	}
	context, own := make([]float64, len(v.nominal)), 0.0
	for i, e := range v.Shape.Context {
		if i == 0 || v.ruleOf[i] != v.ruleOf[i-1] || !isOneQuantity(e.Place, v.Shape.Context[i-1].Place) {
			own = half()
		}
		context[i] = v.nominal[i] * (1 + v.rules[v.ruleOf[i]].share*(common[v.ruleOf[i]]+own))
	}
	return context
}

// isOneQuantity reports whether two places are the nominal value and the slopes of one number, or two bounds.
func isOneQuantity(a, b Place) bool {
	return a.Section == b.Section && a.Index == b.Index && a.Variable == b.Variable
}
