package problem

import (
	"golang.org/x/text/unicode/norm"

	"github.com/neur2ro-go/neur2ro/internal/files/jsontree"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

// ballVersion is the first version of the format that has ellipsoids and budgets.
const ballVersion = 2

func (r *jsonReader) balls(set *jsontree.Node, s *Set) {
	for _, kind := range ballKinds {
		list := set.Get(kind.key)
		if list != nil && r.version < ballVersion {
			r.Failf(list, `%q needs "version": %d`, kind.key, ballVersion)
		}
		for _, n := range r.Items(list) {
			ball := r.ball(n, kind)
			if err := s.checkBall(kind, ball); err != nil {
				r.Failf(n, "the %s %s: %w", kind.noun, textfile.Quote(ball.Name), err)
			}
			*kind.of(s) = append(*kind.of(s), ball)
		}
	}
}

func (r *jsonReader) ball(n *jsontree.Node, kind ballKind) Ball {
	keys := []string{"name", kind.radiusKey, "parameters", "centre", "scales"}
	if n.Get("deviations") != nil {
		keys = []string{"name", kind.radiusKey, "deviations"}
	}
	if kind.power == 2 {
		keys = append(keys, "covariance")
	}
	r.Members(n, keys...)
	ball := Ball{Name: r.Text(n.Get("name")), Radius: r.Number(r.Need(n, kind.radiusKey), 0), Deviations: r.deviations(n)}
	if matrix := n.Get("covariance"); matrix != nil {
		var covariance [][]float64
		for _, row := range r.Items(matrix) {
			covariance = append(covariance, r.Numbers(row))
		}
		var err error
		if ball.Deviations, err = decorrelated(ball.Deviations, covariance); err != nil {
			r.Failf(matrix, "%w", err)
		}
	}
	return ball
}

// deviations reads them as they stand, or makes (parameter − centre)/scale of each parameter listed.
func (r *jsonReader) deviations(n *jsontree.Node) (deviations []Affine) {
	if list := n.Get("deviations"); list != nil {
		for _, item := range r.Items(list) {
			deviations = append(deviations, r.affine(item))
		}
		return deviations
	}
	names := r.Items(r.Need(n, "parameters"))
	centre, scales := r.oneForEach(n.Get("centre"), len(names), 0), r.oneForEach(n.Get("scales"), len(names), 1)
	listed := map[int]bool{}
	for i, item := range names {
		index, known := r.parameters[norm.NFC.String(r.Text(item))]
		switch {
		case !known:
			r.Failf(item, "unknown parameter %s", textfile.Quote(r.Text(item)))
		case listed[index]:
			r.Failf(item, "the parameter %s is listed twice", textfile.Quote(r.Text(item)))
		case scales[i] <= 0:
			r.Failf(n.Get("scales"), "the scale of %s must be above 0; to fix a parameter, use its bounds", textfile.Quote(r.Text(item)))
		default:
			deviation := Affine{Const: -centre[i]/scales[i] + 0}
			deviation.Add(index, 1/scales[i])
			deviations, listed[index] = append(deviations, deviation), true
		}
	}
	return deviations
}

func (r *jsonReader) oneForEach(list *jsontree.Node, count int, fallback float64) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = fallback
	}
	given := r.Numbers(list)
	if list != nil && len(given) != count {
		r.Failf(list, "it has %d values for %d parameters", len(given), count)
	}
	copy(values, given)
	return values
}

// balls returns the members of the set that hold them.
func (w jsonWriter) balls() (members []string) {
	for _, kind := range ballKinds {
		write := func(ball Ball) string {
			deviations := lines("      ", ball.Deviations, w.affine)
			return object(member("name", quote(ball.Name)), member(kind.radiusKey, number(ball.Radius)), member("deviations", deviations))
		}
		if list := *kind.of(&w.Set); len(list) > 0 {
			members = append(members, member(kind.key, lines("    ", list, write)))
		}
	}
	return members
}
