package sequence

import (
	"math"

	"github.com/neur2ro-go/neur2ro/internal/small/reduced"
)

// An order is stated by a binary for each pair of jobs, and for each three jobs by rows that forbid both cycles.
// The jobs have no names in a model. So one binary is taken to say that job 0 precedes job 1, each cycle through that
// names another job, and the remaining pairs follow. All rows are then held against that reading.

// literal says that a column has a value: 2·column + value.
type literal int

func (l literal) column() int    { return int(l >> 1) }
func (l literal) not() literal   { return l ^ 1 }
func (l literal) value() float64 { return float64(l & 1) }

// cycle is three literals that a row does not let hold together.
type cycle [3]literal

// arc says that one job precedes another.
type arc struct{ from, to int }

// cyclesOf returns those of a row that says nothing else.
func (s *Solver) cyclesOf(row *reduced.Row) (cycles [2]cycle, count int) {
	if len(row.Terms) != 3 {
		return cycles, 0
	}
	var high, low cycle
	least, most, smallest := 0.0, 0.0, math.Inf(1)
	for k, t := range row.Terms {
		if c := &s.Columns[t.Index]; !c.Integer || c.Lower != 0 || c.Upper != 1 {
			return cycles, 0
		}
		if high[k] = literal(2 * t.Index); t.Coef > 0 {
			high[k], most = high[k].not(), most+t.Coef
		} else {
			least += t.Coef
		}
		low[k], smallest = high[k].not(), min(smallest, math.Abs(t.Coef))
	}
	if most-smallest > row.Upper+row.Tolerance || least+smallest < row.Lower-row.Tolerance {
		return cycles, 0
	}
	if most > row.Upper+row.Tolerance {
		cycles[count], count = high, count+1
	}
	if least < row.Lower-row.Tolerance {
		cycles[count], count = low, count+1
	}
	return cycles, count
}

// detect names the jobs, and reports whether the integers are just the pairs of an order.
func (s *Solver) detect() bool {
	first, pairs := 0, 0
	for j, c := range s.Columns {
		if c.Integer {
			first, pairs = j, pairs+1
		}
	}
	s.jobs = int(math.Round((1 + math.Sqrt(float64(1+8*pairs))) / 2))
	if s.jobs*(s.jobs-1) != 2*pairs || s.jobs < 3 || s.jobs > maxJobs {
		return false
	}
	s.arcs = reduced.Filled(s.arcs, 2*len(s.Columns), arc{})
	s.name(literal(2*first), 0, 1)
	named := 2
	for _, rest := range s.closing(literal(2*first), nil) {
		if named == s.jobs {
			return false
		}
		// Of 1 → k and k → 0, the first is in a cycle with 2 → 1. For job 2 either will do, since an order may be read
		// from its end.
		if named > 2 {
			if _, isFirst := s.third(s.before[2][1], rest[0]); !isFirst {
				rest[0], rest[1] = rest[1], rest[0]
			}
		}
		s.name(rest[0], 1, named)
		s.name(rest[1], named, 0)
		named++
	}
	for j := 2; j < named; j++ {
		for k := j + 1; k < named; k++ {
			if l, found := s.third(s.before[1][j], s.before[k][1]); found {
				s.name(l, j, k)
			}
		}
	}
	return named == s.jobs && s.isNamed()
}

func (s *Solver) name(l literal, from, to int) {
	s.before[from][to], s.before[to][from] = l, l.not()
	s.arcs[l], s.arcs[l.not()] = arc{from, to}, arc{to, from}
}

// closing lists the other two literals of each cycle through one.
func (s *Solver) closing(l literal, rests [][2]literal) [][2]literal {
	for _, e := range s.Entries[l.column()] {
		cycles, count := s.cyclesOf(&s.Rows[e.Index])
		for _, c := range cycles[:count] {
			for k := range c {
				if c[k] == l {
					rests = append(rests, [2]literal{c[(k+1)%3], c[(k+2)%3]})
				}
			}
		}
	}
	return rests
}

// third completes the cycle through two literals.
func (s *Solver) third(a, b literal) (l literal, found bool) {
	if s.through != a+1 {
		s.rests, s.through = s.closing(a, s.rests[:0]), a+1
	}
	for _, rest := range s.rests {
		if rest[0] == b || rest[1] == b {
			return rest[0] + rest[1] - b, true
		}
	}
	return 0, false
}

// isNamed reports whether each pair has a binary of its own. They are as many, so none is left over.
func (s *Solver) isNamed() bool {
	for i := range s.jobs {
		for j := range i {
			l := s.before[i][j]
			if int(l) >= len(s.arcs) || s.arcs[l] != (arc{i, j}) {
				return false
			}
			if c := &s.Columns[l.column()]; !c.Integer || c.Lower != 0 || c.Upper != 1 {
				return false
			}
		}
	}
	return true
}

// sortRows reports whether every cycle of three jobs is forbidden, and each other row reads the pairs of one job.
func (s *Solver) sortRows() bool {
	var forbidden [maxJobs][maxJobs]uint32 // by the least job and the next: the last, as a bit
	missing := s.jobs * (s.jobs - 1) * (s.jobs - 2) / 3
	for j := range s.jobs {
		s.rowsOf[j] = s.rowsOf[j][:0]
	}
	for i := range s.Rows {
		cycles, count := s.cyclesOf(&s.Rows[i])
		if count == 0 || !s.isCycle(cycles[0]) {
			owner := s.ownerOf(&s.Rows[i])
			if owner < 0 {
				return false
			}
			s.rowsOf[owner] = append(s.rowsOf[owner], i)
			continue
		}
		for _, c := range cycles[:count] {
			lead := s.arcs[c[0]]
			for _, l := range c {
				if s.arcs[l].from < lead.from {
					lead = s.arcs[l]
				}
			}
			last := s.arcs[c[0]].from + s.arcs[c[1]].from + s.arcs[c[2]].from - lead.from - lead.to
			if seen := &forbidden[lead.from][lead.to]; *seen>>last&1 == 0 {
				*seen, missing = *seen|1<<last, missing-1
			}
		}
	}
	return missing == 0
}

func (s *Solver) isCycle(c cycle) bool {
	a, b, d := s.arcs[c[0]], s.arcs[c[1]], s.arcs[c[2]]
	return a.to == b.from && b.to == d.from && d.to == a.from || a.to == d.from && d.to == b.from && b.to == a.from
}

// ownerOf returns a job that is in all pairs of a row, or −1.
func (s *Solver) ownerOf(row *reduced.Row) int {
	shared := uint32(1)<<s.jobs - 1
	for _, t := range row.Terms {
		if a := s.arcs[2*t.Index]; s.Columns[t.Index].Integer {
			shared &= 1<<a.from | 1<<a.to
		}
	}
	for j := range s.jobs {
		if shared>>j&1 == 1 {
			return j
		}
	}
	return -1
}
