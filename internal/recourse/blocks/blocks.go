// Package blocks bounds the worst case of a decision with linear recourse by cutting its second stage apart.
//
// Most large models are hours or weeks that a few lines join: storage, ramps, tie lines. Each line is at home in one
// block. Any other block's part of it is confined to an interval, its share, and the home block makes do with what the
// shares leave. That is resource-directive decomposition (Kornai and Lipták 1965). Plans of the blocks then always fit
// together, so
//
//	Q(x, u)  ≤  Σ over the blocks of Q_b(u_b).
//
// The blocks have only the rows of Ξ in common. Each gets a table of its vertices, and a dynamic program divides the
// budgets among them. Where a cut costs much, its shares are chosen again, or its blocks are merged.
// A [Chain] also lets the shares follow the budgets.
package blocks

import (
	"math"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse/lp"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Split is the blocks of one decision. Any goroutine may go on with it.
type Split struct {
	*stage
	budgets *budgets
	effects []effect
	blocks  []*block
	blockOf []*block  // by target
	parts   [][]*part // by target: those of a line outside its home
	u       []float64 // scratch, all 0 between uses

	batch  *batch    // whose tables are being filled
	prices []float64 // of the set's rows, in the last division
	progress
}

// block is some columns, the lines that are at home with them, and its parts of other lines.
type block struct {
	columns, lines []int
	parts          []*part
	factors        []*factor

	options []option
	solved  int   // options, since its shares last changed
	alone   bool  // it is solved in no batch, since one with it had no plan
	chosen  int   // the option of the last division
	watched []int // options that its shares were chosen for
}

// part is the terms that a block has in a line of another.
type part struct {
	line  int
	block *block
	terms []milp.Term
	share lp.Range
}

// option is a vertex of a block, and a row of its table.
type option struct {
	point []milp.Term
	own   []milp.Term // the coordinates that are at home in the block
	cost  float64     // of a checked plan, and what own adds to the first stage; +Inf without a plan
	tight []tight
}

// tight is a cut line whose limit in a block has a multiplier.
type tight struct {
	line        int
	dual, limit float64
}

const (
	// A block has up to firstOptions at first, and never more than maxOptions.
	firstOptions, maxOptions = 64, 1 << 14
	// maxTables bounds the options of all blocks at first, and with them the memory.
	maxTables = 1 << 20
)

// New cuts a second stage apart, with the shares that its plan in a scenario takes. It returns nil if some block would
// have too many vertices.
func New(form *lp.Form, x, xi, plan []float64) *Split {
	s := &Split{stage: newStage(form, form.Fix(x)), progress: newProgress()}
	if s.stage == nil {
		return nil
	}
	s.budgets, s.effects, s.u = newBudgets(s.frame), s.findEffects(), make([]float64, len(s.frame.Lower))
	factors := s.factors(s.effects)
	if factors == nil {
		return nil
	}
	s.partition(factors)
	options := 0
	for _, b := range s.blocks {
		s.list(b)
		if options += len(b.options); b.options == nil || options > maxTables {
			return nil
		}
	}
	s.shareAround(xi, s.restate(plan))
	return s
}

// list gives a block its options, unless they are too many.
func (s *Split) list(b *block) {
	away := map[int]bool{}
	for _, f := range b.factors {
		for _, level := range f.levels {
			if f.home != b {
				away[level[len(level)-1].Index] = true
			}
		}
	}
	for _, point := range s.points(b.factors, maxOptions) {
		own := point
		if len(away) > 0 {
			own = slices.DeleteFunc(slices.Clone(point), func(t milp.Term) bool { return away[t.Index] })
		}
		b.options = append(b.options, option{point: point, own: own, cost: math.Inf(1)})
	}
}

// atPoint calls a function with a sparse point written out.
func (s *Split) atPoint(point []milp.Term, use func(u []float64)) {
	for _, t := range point {
		s.u[t.Index] = t.Coef
	}
	use(s.u)
	for _, t := range point {
		s.u[t.Index] = 0
	}
}

// homeTerms are those of a line that lie in its home.
func (s *Split) homeTerms(line int) []milp.Term {
	if s.parts[line] == nil {
		return s.targets[line].terms
	}
	isAway := func(t milp.Term) bool { return s.blockOf[t.Index] != s.blockOf[line] }
	return slices.DeleteFunc(slices.Clone(s.targets[line].terms), isAway)
}

// left is what the shares of some parts leave of a range. An end without a limit stays so.
func left(ends lp.Range, parts []*part) lp.Range {
	for _, side := range sides {
		for _, p := range parts {
			if !math.IsInf(ends[side], 0) {
				ends[side] -= p.share[side]
			}
		}
	}
	return ends
}
