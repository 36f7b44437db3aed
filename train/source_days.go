package train

import (
	"fmt"
	"math/rand/v2"

	"github.com/neur2ro-go/neur2ro/internal/network/days"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Days takes problems of one shape whose numbers differ, for a model that reads those numbers as its context.
// After the given days it draws more like them.
func Days(problems ...*problem.Problem) (Source, error) {
	id, err := digestOf(problems)
	if err != nil {
		return Source{}, err
	}
	shape, err := days.Of(problems)
	if err != nil {
		return Source{}, err
	}
	return daysSource(id, shape, problems[0], problems, days.NewBlender(shape, problems).Draw), nil
}

// Varied draws days around one problem, by rules such as "forecasts=10%". docs/training.md lists them.
func Varied(p *problem.Problem, rules ...string) (Source, error) {
	id, err := digestOf([]*problem.Problem{p})
	if err != nil {
		return Source{}, err
	}
	variation, err := days.Vary(p, rules)
	if err != nil {
		return Source{}, err
	}
	return daysSource(fmt.Sprint(id, " ", rules), variation.Shape, p, nil, variation.Draw), nil
}

// drawTries are enough for a valid day, unless the numbers that vary mostly cross each other.
const drawTries = 20

func daysSource(id string, shape *days.Shape, base *problem.Problem, given []*problem.Problem, context func(*rand.Rand) []float64) Source {
	draw := func(number int, rng *rand.Rand) (p *problem.Problem, id int, err error) {
		if number < len(given) {
			return given[number], number, nil
		}
		for range drawTries {
			p = shape.With(base, context(rng))
			p.SecondStage, p.Adversary = nil, nil // they know only the numbers of their own day
			if err = p.Validate(); err == nil {
				return p, number, nil
			}
		}
		return nil, number, fmt.Errorf("the days that are drawn are not valid problems: %w", err)
	}
	return Source{id: id, flat: true, draw: draw, days: &daysOf{shape, shape.With(base, shape.Densest()), len(given)}}
}

// daysOf is what a source of days knows besides how to draw them.
type daysOf struct {
	*days.Shape
	densest *problem.Problem // has every term that any day has
	given   int
}
