// Package margins looks for the decision with the best guarantee, where items surge under a budget. The best decision
// has next to no spare capacity, so a proof of its worst case needs more cells than can ever be planned. One with a
// margin costs a little more, and needs far fewer. So the stage finds a ladder of decisions with rising margins, and
// works on the one whose guarantee promises to be least in the time that is left.
package margins

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/recourse/surge"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

const name = "margins"

// Stage runs that race.
type Stage struct{}

// Name implements [search.Stage].
func (Stage) Name() string { return name }

// Role implements [search.Stage].
func (Stage) Role(t *traits.Traits) search.Role {
	if !t.TradesMargins() {
		return search.None
	}
	return search.Lead
}

// Guarantees implements [search.Guarantor].
func (Stage) Guarantees() {}

// Tasks implements [search.Stage].
func (Stage) Tasks(_ *ledger.Ledger, cores int) []search.Task {
	shared := &race{cores: cores, ladder: newLadder()}
	return search.Each(cores, func() search.Task {
		return &task{race: shared, proofs: map[*surge.Tree]*worstcase.Proof{}}
	})
}

// race is what the cores share.
type race struct {
	cores int

	mu       sync.Mutex
	ladder   *ladder // nil while a core has it, or once it is complete
	entrants []*entrant
	// The time of all cores: on proofs, on those of outsiders among them, and on attacks.
	spent, exploring, attacking time.Duration
}

// seriousSteps into its proof, a favourite is worth its true cost, which may take it out of the race.
const seriousSteps = 3000

type task struct {
	*race
	proofs map[*surge.Tree]*worstcase.Proof
}

func (t *task) Work(ctx context.Context, turn search.Turn) search.Outcome {
	length := work.Stopwatch(ctx)
	if leader := turn.Leader(); leader != nil && turn.Exhausted() {
		t.enter(ctx, turn.Judge, leader.X)
	}
	if ladder := t.takeLadder(); ladder != nil {
		t.climb(ctx, turn, ladder)
		return search.Advanced
	}
	if t.attack(ctx, turn) {
		return search.Advanced
	}
	e, isOutsider := t.pick(turn)
	if e == nil {
		return search.Idle
	}
	if t.proofs[e.tree] == nil {
		t.proofs[e.tree] = worstcase.Join(e.tree)
	}
	if _, steps := e.tree.Standing(); steps > seriousSteps && !isOutsider {
		turn.Examine(ctx, e.x, name)
	}
	score := turn.Pursue(ctx, e.x, name, t.proofs[e.tree], turn.Over)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.spent += length(); isOutsider {
		t.exploring += length()
	}
	e.record(length(), score)
	if t.proofs[e.tree].Finished() {
		e.finished = true
	}
	return search.Advanced
}

// attackShare of the time goes to the adversary once no decision can beat the leader by nearBound of its cost. Only a
// worse scenario for it can then raise the bound.
const attackShare, nearBound = 0.2, 0.002

// attack reports whether it was that one's turn.
func (r *race) attack(ctx context.Context, turn search.Turn) bool {
	leader := turn.Leader()
	r.mu.Lock()
	due := r.attacking < time.Duration(attackShare*float64(r.spent))
	r.mu.Unlock()
	if !due || leader == nil || !leader.Solved() {
		return false
	}
	if leader.Floor-turn.Bound() > twostage.Margin(leader.Floor, nearBound) {
		return false
	}
	length := work.Stopwatch(ctx)
	turn.Worst(ctx, leader.X, leader.Stage)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.attacking += length()
	return true
}

func (r *race) takeLadder() *ladder {
	r.mu.Lock()
	defer r.mu.Unlock()
	ladder := r.ladder
	r.ladder = nil
	return ladder
}

func (r *race) climb(ctx context.Context, turn search.Turn, l *ladder) {
	if x := l.work(ctx, turn); x != nil {
		r.enter(ctx, turn.Judge, x)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !l.isComplete() {
		r.ladder = l
	}
}

// enter adds a decision, unless it is there.
func (r *race) enter(ctx context.Context, j *ledger.Judge, x []float64) {
	isKnown := func() bool {
		return slices.ContainsFunc(r.entrants, func(e *entrant) bool { return slices.Equal(e.x, x) })
	}
	r.mu.Lock()
	known := isKnown()
	r.mu.Unlock()
	if known {
		return
	}
	e := newEntrant(ctx, j, x)
	r.mu.Lock()
	defer r.mu.Unlock()
	if e != nil && !isKnown() {
		r.entrants = append(r.entrants, e)
	}
}

// foresight is how many times as far ahead as it has run the race looks. A near horizon keeps a good guarantee at hand.
const foresight = 3

// outsiderShare of the time goes to entrants that could win, although their outlook does not say so. A guarantee stays
// high until the last cell that leaves an item out is split, and its first steps do not show when that will be.
const outsiderShare = 0.25

// pick returns the entrant to work on, or nil.
func (r *race) pick(turn search.Turn) (e *entrant, isOutsider bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	favourite, outlook := r.favourite(turn)
	if r.exploring < time.Duration(outsiderShare*float64(r.spent)) {
		if e = r.outsider(outlook); e != nil {
			return e, true
		}
	}
	return favourite, false
}

// outsider returns the one that is due among those that could get below a guarantee, or nil. The nearer its own is to
// its cost, the more time each gets.
func (r *race) outsider(toBeat float64) (due *entrant) {
	least := math.Inf(1)
	for _, e := range r.entrants {
		if e.finished || e.floor() >= toBeat || e.excess() < levelExcess {
			continue
		}
		if clock := float64(e.latest.spent) * math.Pow(e.excess(), 3); clock < least {
			due, least = e, clock
		}
	}
	return due
}

// favourite returns the entrant with the best outlook, or nil.
func (r *race) favourite(turn search.Turn) (best *entrant, least float64) {
	horizon := min(foresight*r.spent, time.Duration(r.cores)*turn.Remaining)
	toBeat := math.Inf(1)
	for _, e := range r.entrants {
		toBeat = min(toBeat, e.guarantee())
	}
	least = math.Inf(1)
	for _, e := range r.entrants {
		if e.finished || e.cost >= toBeat {
			continue
		}
		if outlook := e.outlook(horizon); outlook < least {
			best, least = e, outlook
		}
	}
	return best, least
}
