package presolve

import (
	"cmp"
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/linear/rounding"
)

// An equation a·z + rest = 0 defines z as −rest/a (Andersen and Andersen 1995). With that in its place in the costs and
// the other rows, and its bounds as rows over the rest, the problem has the same points at the same costs.
// That removes slacks, copies, totals and cost accounts. It keeps the stages, since an x is only ever defined by x.

// definition is a column that a row may define.
type definition struct {
	place
	column int
	places []place   // all of the column's
	open   []float64 // the directions of the bounds that the rest does not imply
}

// batch is the definitions of one sweep.
type batch struct {
	*system
	used []bool // the columns in the chosen rows
}

func (s *system) newBatch() batch { return batch{s, make([]bool, len(s.columns))} }

// isClear reports whether a row is still there, and holds no column that the batch has replaced.
func (b batch) isClear(r *row) bool {
	return !r.gone && !slices.ContainsFunc(r.entries, func(e entry) bool { return b.columns[e.column].gone })
}

// triesPerRow keeps the work on a long row linear.
const triesPerRow = 6

// substituteEquations removes a column by each equation where a test finds that worth it. Those in few rows, with few
// bounds, are tried first.
func (s *system) substituteEquations(isWorth func(definition) bool) {
	b, index := s.newBatch(), s.index()
	rank := func(d definition) int {
		c, rank := &s.columns[d.column], 4*len(d.places)
		for _, holds := range []bool{isFinite(c.Lower), isFinite(c.Upper), !c.cost.isZero()} {
			if holds {
				rank++
			}
		}
		if c.Integer {
			rank += 1 << 20
		}
		return rank
	}
	var candidates []definition
	for i, r := range s.live {
		if !r.equation || !s.isFresh(r) || !b.isClear(r) {
			continue
		}
		from := s.firstCount(&r.form) % max(len(r.entries), 1) // an x only where there is no y
		candidates = candidates[:0]
		for at := len(r.entries) - 1; at >= from; at-- {
			if j := r.entries[at].column; !b.used[j] && !s.columns[j].frozen && r.entries[at].coef.isCertain() {
				candidates = append(candidates, definition{place: place{i, at}, column: j, places: index[j]})
			}
		}
		slices.SortStableFunc(candidates, func(a, b definition) int { return cmp.Compare(rank(a), rank(b)) })
		for _, d := range candidates[:min(len(candidates), triesPerRow)] {
			if isWorth(d) && s.examine(&d) && isWorth(d) { // the first test is quick, and takes no bound to be open
				b.eliminate(d)
				break
			}
		}
	}
}

// mostGrowth bounds the factor by which a definition enters another row, and with it the defining row's rounding.
const mostGrowth = 1e6

// examine reports whether a definition is valid and well conditioned, and finds its open bounds.
func (s *system) examine(d *definition) bool {
	r, c := &s.rows[d.row], &s.columns[d.column]
	isCertain := c.cost.isCertain() && !slices.ContainsFunc(d.places, func(p place) bool { return !s.coef(p).isCertain() })
	switch growth := s.growth(*d); {
	case !s.isSet && !s.mayFollow(c, r), !isCertain && (s.Policies || !r.isCertain()): // no product of two parameters
		return false
	case growth > mostGrowth && !s.isLargeInRow(*d), slices.ContainsFunc(r.entries, func(e entry) bool { return e.coef.v != 0 && !e.coef.isPrecise() }):
		return false
	case c.Integer && !s.isWholeBy(d.place):
		return false
	}
	a := s.coef(d.place).value
	for _, direction := range bothWays {
		if end := c.end(direction); isFinite(end) {
			sign := -direction * math.Copysign(1, a.v) // direction·(z − end) is sign·(rest + a·end)/|a|
			rest, finite := s.ceiling(&r.form, sign, d.at)
			if !finite || !s.atMostZero(rest.added(constant(a), written(sign*end))) {
				d.open = append(d.open, direction)
			}
		}
	}
	return true
}

// isLargeInRow reports whether a definition is well conditioned in its own terms, whatever the units of the other rows.
func (s *system) isLargeInRow(d definition) bool {
	return !slices.ContainsFunc(s.rows[d.row].entries, func(e entry) bool {
		lowest, highest := s.span(e.coef)
		return max(-lowest, highest) > math.Sqrt(mostGrowth)*math.Abs(s.coef(d.place).v)
	})
}

func (s *system) growth(d definition) (growth float64) {
	for _, p := range d.places {
		lowest, highest := s.span(s.coef(p))
		growth = max(growth, -lowest, highest)
	}
	return growth / math.Abs(s.coef(d.place).v)
}

// eliminate carries out a definition.
func (b batch) eliminate(d definition) {
	r, c := b.rows[d.row], &b.columns[d.column]
	a, rest := b.coef(d.place).value, r.without(d.at)
	for _, e := range r.entries {
		b.used[e.column] = true
	}
	// The bounds get the units of the column's largest coefficient, so that no row as written is checked more finely.
	unit := math.Copysign(rounding.PowerOfTwo(b.growth(d)), a.v)
	for _, direction := range d.open {
		atEnd := form{rest.entries, rest.offset.added(constant(a), written(c.end(direction)))}
		b.addRow(atEnd.scaled(value{v: -direction * unit}), r.origin)
	}
	b.drop(d.row)
	b.replace(d.column, rest.scaled(one.negated().over(a)))
}

// mostCopies bounds the rows into which a definition is copied to rid integers of a continuous variable.
const mostCopies = 6

// isWorthDefining keeps the problem as sparse as it was, unless that leaves a row of integers with a continuous total.
func (s *system) isWorthDefining(d definition) bool {
	r, c := &s.rows[d.row], &s.columns[d.column]
	rest, copies := len(r.entries)-1, len(d.places)-1+len(d.open)
	isSlack, isCopy := len(d.places) == 1 && c.cost.isZero(), rest == 1 && r.isCertain()
	switch {
	case isSlack || isCopy:
		return true
	case c.isBinary(): // such as outsourced = accepted − produced
		return len(d.places) == 1 && rest == 2 && r.offset.isZero()
	case s.isLoneAmongIntegers(d) && copies <= mostCopies:
		// A priced choice among others, such as to serve nobody, is better made a binary.
		return c.Upper-c.Lower > 1 || !s.isWholeBy(d.place)
	}
	return len(d.open) == 0 && copies*rest <= rest+len(d.places)
}

// isLoneAmongIntegers reports whether a column is no binary, and the others of its stage in its row are all integers.
func (s *system) isLoneAmongIntegers(d definition) bool {
	others := 0
	for at, e := range s.rows[d.row].entries {
		if other := &s.columns[e.column]; at != d.at && other.first == s.columns[d.column].first {
			if others++; !other.Integer {
				return false
			}
		}
	}
	return others > 0
}
