package presolve

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/problem"
)

// system is columns and rows: those of x and then y, or those of ξ, whose numbers are all certain.
// Both keep their places when some go.
type system struct {
	*model
	columns []column
	rows    []row
	isSet   bool

	places [][]place // of each column; nil once a row has changed
	memory struct {
		all   []place
		lists [][]place
	}
	pending map[int]*form // what the next sweep puts in place of a column
	// changes holds the version at which each column's bounds, or one of its rows, last changed.
	changes   []int
	rowChange int // the same for any row
}

type column struct {
	problem.Domain
	name  string
	cost  number // minimised
	first bool
	given *float64 // the value of an x that is being evaluated
	// A frozen parameter stays as it is: it lies in an ellipsoid, or Ξ is a list.
	frozen, gone bool
}

// form is a sum of columns and a number. Its entries are in order, with no zero among them.
type form struct {
	entries []entry
	offset  number
}

type entry struct {
	column int
	coef   number
}

// row requires that its form is at most 0, or is 0.
type row struct {
	form
	equation, gone bool
	origin         int // the row as written
}

// place is an entry of a row.
type place struct{ row, at int }

func (c *column) isFixed() bool  { return c.Lower == c.Upper }
func (c *column) isBinary() bool { return c.Integer && c.Upper-c.Lower == 1 }

// end is the upper bound for a positive direction, and else the lower.
func (c *column) end(direction float64) float64 {
	if direction > 0 {
		return c.Upper
	}
	return c.Lower
}

// signs lists the factors that turn a row's sides into rows ≤ 0.
func (r *row) signs() []float64 {
	if r.equation {
		return bothWays
	}
	return bothWays[:1]
}

var bothWays = []float64{1, -1}

func (f *form) isCertain() bool {
	for at := range f.entries {
		if len(f.entries[at].coef.terms) > 0 {
			return false
		}
	}
	return f.offset.isCertain()
}

// plus is f + factor·other.
func (f form) plus(other form, factor value) form {
	entries, own := make([]entry, 0, len(f.entries)+len(other.entries)), f.entries
	for _, e := range other.entries {
		for ; len(own) > 0 && own[0].column <= e.column; own = own[1:] {
			entries = append(entries, own[0])
		}
		entries = append(entries, entry{e.column, e.coef.scaled(factor)})
	}
	return form{mergedEntries(append(entries, own...)), f.offset.added(other.offset, factor)}
}

func (f form) scaled(factor value) form { return form{}.plus(f, factor) }

// without leaves out one entry.
func (f form) without(at int) form {
	return form{slices.Concat(f.entries[:at], f.entries[at+1:]), f.offset}
}

func (f form) at(values, xi []float64) float64 {
	total := f.offset.at(xi)
	for _, e := range f.entries {
		total += e.coef.at(xi) * values[e.column]
	}
	return total
}

// mergedEntries puts entries in order and adds up those of each column, in place.
func mergedEntries(entries []entry) []entry {
	byColumn := func(a, b entry) int { return a.column - b.column }
	if !slices.IsSortedFunc(entries, byColumn) {
		slices.SortFunc(entries, byColumn)
	}
	merged := entries[:0]
	for from, to := 0, 1; from < len(entries); from, to = to, to+1 {
		e := entries[from]
		if to < len(entries) && entries[to].column == e.column {
			var total sum
			for to = from; to < len(entries) && entries[to].column == e.column; to++ {
				total.add(entries[to].coef, one)
			}
			e.coef = total.total()
		}
		if !e.coef.isZero() {
			merged = append(merged, e)
		}
	}
	return merged
}

// live yields the rows that are left.
func (s *system) live(yield func(int, *row) bool) {
	for i := range len(s.rows) {
		if !s.rows[i].gone && !yield(i, &s.rows[i]) {
			return
		}
	}
}

// fresh yields those of them that may have changed since the running step last looked, or whose neighbours may have.
func (s *system) fresh(yield func(int, *row) bool) {
	for i, r := range s.live {
		if s.isFresh(r) && !yield(i, r) {
			return
		}
	}
}

func (s *system) isFresh(r *row) bool {
	for at := range r.entries {
		if s.changes[r.entries[at].column] > s.since {
			return true
		}
	}
	return len(r.entries) == 0 || s.setChange > s.since && (s.isSet || !r.isCertain())
}

// left yields the columns that are left.
func (s *system) left(yield func(int, *column) bool) {
	for j := range s.columns {
		if !s.columns[j].gone && !yield(j, &s.columns[j]) {
			return
		}
	}
}

// firstCount is how many entries of a form are of x. They come first.
func (s *system) firstCount(f *form) (count int) {
	for count < len(f.entries) && s.columns[f.entries[count].column].first {
		count++
	}
	return count
}

// isFirstStage reports whether a row is certain, and over x alone.
func (s *system) isFirstStage(r *row) bool {
	return (len(r.entries) == 0 || s.columns[r.entries[len(r.entries)-1].column].first) && r.isCertain()
}

// index lists the places of each column, as the rows are now. It overwrites the lists that it gave before they changed.
func (s *system) index() [][]place {
	if s.places != nil {
		return s.places
	}
	counts, total := make([]int, len(s.columns)), 0
	for _, r := range s.live {
		for at := range r.entries {
			counts[r.entries[at].column]++
		}
		total += len(r.entries)
	}
	s.memory.all, s.memory.lists = slices.Grow(s.memory.all[:0], total), slices.Grow(s.memory.lists[:0], len(counts))
	all := s.memory.all[:total]
	s.places = s.memory.lists[:len(counts)]
	for j, count := range counts {
		s.places[j], all = all[:0:count], all[count:]
	}
	for i, r := range s.live {
		for at := range r.entries {
			j := r.entries[at].column
			s.places[j] = append(s.places[j], place{i, at})
		}
	}
	return s.places
}

func (s *system) coef(p place) number { return s.rows[p.row].entries[p.at].coef }

// drop removes a row.
func (s *system) drop(i int) {
	s.rows[i].gone = true
	s.touch(s.rows[i].form)
	s.effect.removeRow(s.rowName(i))
}

// addRow adds one that stands for some of what another did.
func (s *system) addRow(f form, origin int) {
	s.rows = append(s.rows, row{form: f, origin: origin})
	s.touch(f)
	s.effect.Rows--
}

// touch notes that a row with that form has come, gone or changed.
func (s *system) touch(f form) {
	s.version++
	s.places, s.rowChange = nil, s.version
	for _, e := range f.entries {
		s.changes[e.column] = s.version
	}
	if s.isSet {
		s.setChange = s.version
	}
}

// touchColumn notes a change of its domain.
func (s *system) touchColumn(j int) {
	s.version++
	if s.changes[j] = s.version; s.isSet {
		s.setChange = s.version
	}
}

// narrow tightens a column's bounds. It refuses to leave no value, or to exclude a given one.
func (s *system) narrow(j int, lower, upper float64) (allowed bool) {
	c := &s.columns[j]
	lower, upper = max(lower, c.Lower)+0, min(upper, c.Upper)+0
	if !(lower <= upper) || c.frozen || c.given != nil && (*c.given < lower || *c.given > upper) {
		return false
	}
	if lower == c.Lower && upper == c.Upper {
		return true
	}
	c.Lower, c.Upper = lower, upper
	if s.touchColumn(j); s.isSet {
		s.box.Lower[j], s.box.Upper[j] = min(max(s.box.Lower[j], lower), upper), max(min(s.box.Upper[j], upper), lower)
	}
	return true
}

// nearestZero is the value of a column's domain that is.
func (c *column) nearestZero() float64 { return min(max(0, c.Lower), c.Upper) }

func isFinite(v float64) bool { return !math.IsInf(v, 0) }
