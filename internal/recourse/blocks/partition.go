package blocks

import (
	"cmp"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/disjoint"
	"github.com/neur2ro-go/neur2ro/milp"
)

// The blocks come from the graph of the lines. What one factor moves is the seed of a block. The seeds grow breadth
// first, through equations before inequalities, since an equation is the worse line to cut. Then a block that hangs on
// another by many lines for its size is merged with it.

// partition makes the blocks and the parts.
func (s *Split) partition(factors []*factor) {
	s.blockOf, s.parts = make([]*block, len(s.targets)), make([][]*part, len(s.targets))
	s.seed(factors)
	s.grow()
	for i, b := range s.blockOf {
		if i < s.columns {
			b.columns = append(b.columns, i)
		} else {
			b.lines = append(b.lines, i)
			s.cut(i)
		}
	}
	for threshold := firstGrip; threshold >= leastGrip; threshold /= 2 {
		for merged := true; merged; {
			merged = s.mergeAll(s.gripping(threshold), firstOptions)
		}
	}
}

func (s *Split) newBlock() *block {
	s.blocks = append(s.blocks, &block{})
	return s.blocks[len(s.blocks)-1]
}

// seed puts the targets of each factor together, unless that gives too many options. Those that move least go first.
func (s *Split) seed(factors []*factor) {
	slices.SortStableFunc(factors, func(a, b *factor) int { return len(a.targets) - len(b.targets) })
	linked, held := disjoint.New(len(s.targets)), make([][]*factor, len(s.targets))
	for _, f := range factors {
		var roots []int
		for _, i := range f.targets {
			roots = append(roots, linked.Root(i))
		}
		slices.Sort(roots)
		roots = slices.Compact(roots)
		together := []*factor{f}
		for _, root := range roots {
			if together = union(together, held[root]); len(together) > firstOptions {
				break
			}
		}
		if len(roots) > 1 && len(together) > 1 && s.points(together, firstOptions) == nil {
			for _, root := range roots {
				held[root] = append(held[root], f)
			}
			continue
		}
		if len(roots) == 1 {
			together = append(held[roots[0]], f)
		}
		for _, root := range roots {
			linked.Join(root, roots[0])
			held[root] = nil
		}
		if roots == nil {
			f.home = s.newBlock()
			f.home.factors = together
		} else {
			held[roots[0]] = together
		}
	}
	for root, own := range held {
		if own == nil {
			continue
		}
		s.blockOf[root] = s.newBlock()
		s.blockOf[root].factors = own
		for _, f := range own {
			f.home = cmp.Or(f.home, s.blockOf[root])
		}
	}
	for i := range s.targets {
		s.blockOf[i] = s.blockOf[linked.Root(i)]
	}
}

func union(a, b []*factor) []*factor {
	all := slices.Clone(a)
	for _, f := range b {
		if !slices.Contains(a, f) {
			all = append(all, f)
		}
	}
	return all
}

// grow gives every target a block. What no seed reaches is one block more.
func (s *Split) grow() {
	linesOf := make([][]int, s.columns)
	for i := s.columns; i < len(s.targets); i++ {
		for _, t := range s.targets[i].terms {
			linesOf[t.Index] = append(linesOf[t.Index], i)
		}
	}
	var queues [3][]int // of lines that have been reached: the seeds, equations, and the others
	reached := make([]bool, len(s.targets))
	reach := func(lines []int) {
		for _, i := range lines {
			if reached[i] {
				continue
			}
			reached[i] = true
			rank := 2
			if s.isEquation(&s.targets[i]) {
				rank = 1
			}
			queues[rank] = append(queues[rank], i)
		}
	}
	for i := len(s.targets) - 1; i >= 0; i-- {
		if s.blockOf[i] != nil && i >= s.columns {
			queues[0], reached[i] = append(queues[0], i), true
		} else if s.blockOf[i] != nil {
			reach(linesOf[i])
		}
	}
	for rank := 0; rank < len(queues); rank++ {
		if len(queues[rank]) == 0 {
			continue
		}
		line := queues[rank][0]
		queues[rank], rank = queues[rank][1:], -1
		s.blockOf[line] = cmp.Or(s.blockOf[line], s.mostOf(s.targets[line].terms))
		for _, t := range s.targets[line].terms {
			if s.blockOf[t.Index] == nil {
				s.blockOf[t.Index] = s.blockOf[line]
				reach(linesOf[t.Index])
			}
		}
	}
	if slices.Contains(s.blockOf, nil) {
		rest := s.newBlock()
		for i, b := range s.blockOf {
			s.blockOf[i] = cmp.Or(b, rest)
		}
	}
}

// mostOf is the block that has most of some columns, if any has more than half of those that have one.
// Otherwise it is one of them.
// That is the vote of Boyer and Moore (1991).
func (s *Split) mostOf(terms []milp.Term) (leader *block) {
	lead := 0
	for _, t := range terms {
		switch b := s.blockOf[t.Index]; {
		case b == nil:
		case b == leader || lead == 0:
			leader, lead = b, lead+1
		default:
			lead--
		}
	}
	return leader
}

// cut makes the parts of a line.
func (s *Split) cut(line int) {
	for _, t := range s.targets[line].terms {
		b := s.blockOf[t.Index]
		if b == s.blockOf[line] {
			continue
		}
		if len(b.parts) == 0 || b.parts[len(b.parts)-1].line != line {
			p := &part{line: line, block: b}
			b.parts, s.parts[line] = append(b.parts, p), append(s.parts[line], p)
		}
		p := b.parts[len(b.parts)-1]
		p.terms = append(p.terms, t)
	}
}

const (
	// A grip is the lines between two blocks for each column of the smaller. An equation counts as equationGrip lines.
	firstGrip, leastGrip, equationGrip = 4.0, 0.25, 4
)

// link is two blocks, and how much speaks for merging them.
type link struct {
	ends   [2]*block
	weight float64
}

// links adds up weights by pair of blocks.
type links struct {
	all   []link
	place map[[2]*block]int
}

func (l *links) add(a, b *block, weight float64) {
	at, known := l.place[[2]*block{a, b}]
	if !known {
		if l.place == nil {
			l.place = map[[2]*block]int{}
		}
		at, l.all = len(l.all), append(l.all, link{ends: [2]*block{a, b}})
		l.place[[2]*block{a, b}], l.place[[2]*block{b, a}] = at, at
	}
	l.all[at].weight += weight
}

func heaviestFirst(all []link) []link {
	slices.SortStableFunc(all, func(a, b link) int { return cmp.Compare(b.weight, a.weight) })
	return all
}

// gripping lists the pairs whose grip reaches a threshold. A long line grips each of its parts the less.
func (s *Split) gripping(threshold float64) []link {
	var l links
	for line, parts := range s.parts {
		for _, p := range parts {
			weight := 1 / float64(max(min(len(p.block.columns), len(s.blockOf[line].columns)), 1))
			if s.isEquation(&s.targets[line]) {
				weight *= equationGrip
			}
			l.add(p.block, s.blockOf[line], weight/float64(max(len(parts)-fewParts, 1)))
		}
	}
	return heaviestFirst(slices.DeleteFunc(l.all, func(own link) bool { return own.weight < threshold }))
}

// fewParts is how many a line may have before it counts as long.
const fewParts = 6
