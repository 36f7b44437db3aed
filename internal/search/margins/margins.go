// Package margins looks for the decision with the best guarantee, where items surge under a budget. The best decision
// has next to no spare capacity, so a proof of its worst case needs more cells than can ever be planned. One with a
// margin costs a little more, and needs far fewer. So the stage finds decisions for falling protection levels, and
// works on the one whose guarantee promises to be least in the time that is left. The method is our own.
package margins

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/recourse/surge"
	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// Stage runs that race.
var Stage = search.Stage{
	Name:       "margins",
	Needs:      need.All{need.Surges, need.Relaxation, need.SomeIntegerX, need.BinaryX, need.FewX},
	Partial:    func(t *traits.Traits) bool { return t.RestrictedSurges },
	Guarantees: true,
	Tasks: func(_ *ledger.Ledger, cores int) []search.Task {
		shared := &race{cores: cores, levels: newLevels()}
		return search.Each(cores, func() search.Task {
			return &task{race: shared, proofs: map[*surge.Tree]*worstcase.Proof{}}
		})
	},
}

// race is what the cores share.
type race struct {
	cores int

	mu         sync.Mutex
	levels     *levels // nil while a core has it, or once it is complete
	candidates []*candidate
	// The time of all cores: on proofs, on exploration among those, and on attacks.
	spent, exploring, attacking time.Duration
}

// seriousSteps into its proof, the most promising candidate is worth its true cost, which may take it out of the race.
const seriousSteps = 3000

type task struct {
	*race
	proofs map[*surge.Tree]*worstcase.Proof
}

func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	length := work.Stopwatch(ctx)
	if incumbent := turn.Incumbent(); incumbent != nil && turn.Exhausted() {
		t.enter(ctx, turn.Judge, incumbent.X)
	}
	if levels := t.takeLevels(); levels != nil {
		t.advance(ctx, turn, levels)
		return search.Advanced
	}
	if t.attack(ctx, turn) {
		return search.Advanced
	}
	e, explores := t.pick(turn)
	if e == nil {
		return search.Idle
	}
	if t.proofs[e.tree] == nil {
		t.proofs[e.tree] = worstcase.Join(e.tree)
	}
	if _, steps := e.tree.Standing(); steps > seriousSteps && !explores {
		turn.Examine(ctx, e.x)
	}
	score := turn.Pursue(ctx, e.x, t.proofs[e.tree], turn.Over)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.spent += length(); explores {
		t.exploring += length()
	}
	e.record(length(), score)
	if t.proofs[e.tree].Finished() {
		e.finished = true
	}
	return search.Advanced
}

// attackShare of the time goes to the adversary once no decision can beat the incumbent by nearBound of its cost.
// Only a worse scenario for it can then raise the bound.
const attackShare, nearBound = 0.2, 0.002

// attack reports whether it was that one's turn.
func (r *race) attack(ctx context.Context, turn search.Turn) bool {
	incumbent := turn.Incumbent()
	r.mu.Lock()
	due := r.attacking < time.Duration(attackShare*float64(r.spent))
	r.mu.Unlock()
	if !due || incumbent == nil || !incumbent.Solved() {
		return false
	}
	if incumbent.Floor-turn.Bound() > twostage.Margin(incumbent.Floor, nearBound) {
		return false
	}
	length := work.Stopwatch(ctx)
	turn.Worst(ctx, incumbent.X)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.attacking += length()
	return true
}

func (r *race) takeLevels() *levels {
	r.mu.Lock()
	defer r.mu.Unlock()
	levels := r.levels
	r.levels = nil
	return levels
}

func (r *race) advance(ctx context.Context, turn search.Turn, l *levels) {
	if x := l.work(ctx, turn); x != nil {
		r.enter(ctx, turn.Judge, x)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !l.isComplete() {
		r.levels = l
	}
}

// enter adds a decision, unless it is there.
func (r *race) enter(ctx context.Context, j *ledger.Judge, x []float64) {
	isKnown := func() bool {
		return slices.ContainsFunc(r.candidates, func(e *candidate) bool { return slices.Equal(e.x, x) })
	}
	r.mu.Lock()
	known := isKnown()
	r.mu.Unlock()
	if known {
		return
	}
	e := newCandidate(ctx, j, x)
	r.mu.Lock()
	defer r.mu.Unlock()
	if e != nil && !isKnown() {
		r.candidates = append(r.candidates, e)
	}
}

// foresight is how many times as far ahead as it has run the race looks. A near horizon keeps a good guarantee at hand.
const foresight = 3

// explorationShare of the time goes to candidates that could win, although their outlook does not say so.
// A guarantee stays high until the last cell that leaves an item out is split, and nothing shows when that will be.
const explorationShare = 0.25

// pick returns the candidate to work on, or nil.
func (r *race) pick(turn search.Turn) (e *candidate, explores bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	mostPromising, outlook := r.mostPromising(turn)
	if r.exploring < time.Duration(explorationShare*float64(r.spent)) {
		if e = r.toExplore(outlook); e != nil {
			return e, true
		}
	}
	return mostPromising, false
}

// toExplore returns the one that is due among those that could get below a guarantee, or nil. The nearer its own is to
// its cost, the more time each gets.
func (r *race) toExplore(toBeat float64) (due *candidate) {
	least := math.Inf(1)
	for _, e := range r.candidates {
		if e.finished || e.floor() >= toBeat || e.excess() < levelExcess {
			continue
		}
		if clock := float64(e.latest.spent) * math.Pow(e.excess(), 3); clock < least {
			due, least = e, clock
		}
	}
	return due
}

// mostPromising returns the candidate with the best outlook, or nil.
func (r *race) mostPromising(turn search.Turn) (best *candidate, least float64) {
	horizon := min(foresight*r.spent, time.Duration(r.cores)*turn.Remaining)
	toBeat := math.Inf(1)
	for _, e := range r.candidates {
		toBeat = min(toBeat, e.guarantee())
	}
	least = math.Inf(1)
	for _, e := range r.candidates {
		if e.finished || e.cost >= toBeat {
			continue
		}
		if outlook := e.outlook(horizon); outlook < least {
			best, least = e, outlook
		}
	}
	return best, least
}
