package ledger

import (
	"context"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/recent"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// Judge scores decisions for a ledger, and counts what its user has gained. It serves one goroutine.
type Judge struct {
	*Ledger
	Author
	Oracle recourse.Oracle
	Rand   *rand.Rand

	scorer *worstcase.Scorer
	gains  int
	closed float64
	recent [][]float64            // the pool, with the scenario that last refuted a decision first
	synced int                    // scenarios of the pool that recent has seen
	floors map[string]claim.Claim // of decisions already scored
	memory int                    // bytes in floors
}

const (
	// maxFloorBytes bounds a judge's memory of decisions. Each takes floorOverhead besides its key.
	maxFloorBytes, floorOverhead = 16 << 20, 80
	// fewHints are tried where the whole pool would cost too much, or where an exact adversary needs only a start.
	fewHints = 3
	// someHints are tried where they are cheap.
	someHints = 32
	// leastImprovement is the relative margin by which a new decision must beat the incumbent.
	leastImprovement = 1e-9
)

// NewJudge returns a judge with its own oracle and random numbers. Those follow from its user's name, so that
// a further stage does not change the others'.
func (l *Ledger) NewJudge(user Author) *Judge {
	l.mu.Lock()
	l.judges[user.Name]++
	seed := l.seed + uint64(crc32.ChecksumIEEE([]byte(user.Name))+l.judges[user.Name])<<32
	l.mu.Unlock()
	j := &Judge{Ledger: l, Oracle: l.oracles(), Rand: rand.New(rand.NewPCG(seed, 5)), floors: map[string]claim.Claim{}}
	j.Author, j.scorer = user, l.NewScorer(l.In, j.Oracle, seed)
	return j
}

// Gains counts the times that this judge has moved the cutoff, the answer's guarantee or the bound.
func (j *Judge) Gains() int { return j.gains }

// Progress adds up the shares of the gap that those gains have closed.
func (j *Judge) Progress() float64 { return j.closed }

// gain is what an entry has done for the search.
type gain struct {
	moved  bool
	closed float64 // the share of the gap
}

func (j *Judge) credit(g gain) {
	if j.closed += g.closed; g.moved {
		j.gains++
	}
}

// closedShare is that of a gap which one end has closed by its move. A gap counts as no wider than the cost itself.
func closedShare(before, after, other float64) float64 {
	if math.IsInf(before, 0) || math.IsInf(after, 0) {
		return firstShare
	}
	gap := min(math.Abs(other-before), max(math.Abs(before), math.Abs(after)))
	return min(math.Abs(after-before)/max(gap, twostage.Margin(after, OptimalGap)), 1)
}

// firstShare is what a first decision or bound counts for, since anyone may happen to bring it.
const firstShare = 0.05

// usesWholePool reports whether decisions are screened against every scenario that is known.
func (l *Ledger) usesWholePool() bool { return !l.Exact && maxPool <= l.Affordable }

// hints returns the scenarios most likely to refute a decision, as many as are worth trying.
func (j *Judge) hints() [][]float64 {
	var fresh [][]float64
	fresh, j.synced = j.pool.Since(j.synced)
	for _, xi := range fresh {
		j.recent = recent.Push(j.recent, xi, maxPool)
	}
	if j.usesWholePool() {
		return j.recent
	}
	if j.CheapHints {
		return j.recent[:min(len(j.recent), someHints)]
	}
	return j.recent[:min(len(j.recent), fewHints)]
}

// screen tries the pool on x until it is proven to cost at least the cutoff, and returns the worst that it found.
func (j *Judge) screen(ctx context.Context, x []float64, cutoff float64) worstcase.Score {
	hints := j.hints()
	if (j.usesWholePool() || j.CheapHints) && !math.IsInf(cutoff, 1) {
		if score, culprit := j.scorer.Refute(ctx, x, hints, cutoff); culprit >= 0 {
			recent.MoveToFront(hints, culprit)
			return score
		}
	}
	if !j.usesWholePool() {
		hints = hints[:min(len(hints), fewHints)]
	}
	score := j.scorer.Screen(ctx, x, hints, cutoff)
	if score.Floor >= cutoff && score.Probes > 1 {
		recent.MoveToFront(hints, score.Probes-1)
	}
	return score
}

// Estimate scores x unless it is proven to cost at least the cutoff, and enters it if it may be the best.
// Without an exact adversary, a decision that is not a contender is judged by the pool alone.
// The lead, if not nil, is a scenario to try first.
func (j *Judge) Estimate(ctx context.Context, x []float64, cutoff float64, lead []float64) worstcase.Score {
	score := worstcase.Blank()
	if !j.In.Admits(x) {
		score.Floor = math.Inf(1)
		return score
	}
	if floor, known := j.floors[twostage.Key(x)]; known && floor.Value >= cutoff {
		score.Floor, score.Sources.Floor = floor.Value, floor.Source
		return score
	}
	var hints [][]float64
	if lead != nil {
		hints = append(hints, lead)
	}
	if !j.Exact && !j.Settles {
		score = j.screen(ctx, x, cutoff)
		if score.Floor >= min(cutoff, j.Cutoff()) {
			return score
		}
		if known := j.Lookup(x); known != nil && known.Solved() {
			return score.Merge(known.Score)
		}
		if score.Scenario != nil {
			hints = append(hints, score.Scenario)
		}
	} else if lead == nil {
		hints = slices.Clone(j.hints())
	}
	return j.attack(ctx, x, score, hints, cutoff)
}

// attack adds the adversary's findings to a score, and enters x if it may be the best.
func (j *Judge) attack(
	ctx context.Context, x []float64, score worstcase.Score, hints [][]float64, cutoff float64,
) worstcase.Score {
	found, search := j.scorer.Search(ctx, x, hints, cutoff)
	score = score.Merge(found)
	j.remember(twostage.Key(x), score)
	// A heuristic search that was cut short makes any decision look good.
	contender := score.Floor < min(cutoff, j.Cutoff()) && (j.Exact || search.Finished() || math.IsInf(j.Cutoff(), 1))
	if contender || !j.Exact || score.Infeasible() {
		j.AddScenario(score.Culprit(), score.Infeasible())
	} else if j.CheapHints {
		j.promote(score.Culprit())
	}
	if contender || score.Guarantee < j.Cutoff() || score.Infeasible() && j.Lookup(x) != nil {
		j.enter(x, score, search)
	}
	return score
}

// promote makes a scenario, which may be nil, this judge's first hint.
func (j *Judge) promote(xi []float64) {
	if at := slices.IndexFunc(j.recent, func(own []float64) bool { return slices.Equal(own, xi) }); at >= 0 {
		recent.MoveToFront(j.recent, at)
	} else if xi != nil {
		j.recent = recent.Push(j.recent, xi, maxPool)
	}
}

func (j *Judge) enter(x []float64, score worstcase.Score, search *worstcase.Proof) {
	j.credit(j.record(x, j.Author, score, func(c *Candidate) {
		c.screened = j.synced
		c.keepSearch(search)
	}))
}

func (j *Judge) remember(key string, score worstcase.Score) {
	j.memory += len(key) + floorOverhead
	if j.memory > maxFloorBytes {
		j.floors, j.memory = map[string]claim.Claim{}, 0
	}
	j.floors[key] = score.FloorClaim()
}

// Offer enters x if it may be better than the best so far.
func (j *Judge) Offer(ctx context.Context, x []float64) worstcase.Score {
	cutoff := j.Cutoff()
	return j.Estimate(ctx, x, cutoff-twostage.Margin(cutoff, leastImprovement), nil)
}

// HandIn is [Judge.Offer], and reports whether the caller is done with x. If the scoring was cut short, that is so only
// once it has reached the ledger, where the provers go on with it.
func (j *Judge) HandIn(ctx context.Context, x []float64) bool {
	j.Offer(ctx, x)
	return ctx.Err() == nil || j.Lookup(x) != nil
}

// Worst runs the adversary against x however bad x is, and enters it. Each run draws new starts.
func (j *Judge) Worst(ctx context.Context, x []float64) worstcase.Score {
	score, search := j.scorer.Search(ctx, x, slices.Clone(j.hints()), math.Inf(1))
	j.AddScenario(score.Scenario, score.Infeasible())
	j.enter(x, score, search)
	return score
}

// Examine is [Judge.Worst], unless the adversary has already run to its end against x, or x is known to fail.
// A costly adversary stops once x cannot be the best, and leaves one that is entered to the provers.
func (j *Judge) Examine(ctx context.Context, x []float64) worstcase.Score {
	if failure, refuted := j.Refutation(x); refuted {
		return failure
	}
	if known := j.Lookup(x); known != nil && (known.Searched || j.Costly) {
		return known.Score
	}
	if j.Costly {
		delete(j.floors, twostage.Key(x)) // the floor alone would not say in which scenario
		return j.Offer(ctx, x)
	}
	return j.Worst(ctx, x)
}

// Sketch is [worstcase.Scorer.Sketch]. It enters nothing.
func (j *Judge) Sketch(ctx context.Context, x []float64, scenarios [][]float64, cutoff float64) worstcase.Sketch {
	return j.scorer.Sketch(ctx, x, scenarios, cutoff)
}

// Review is [worstcase.Scorer.Review]. It enters nothing.
func (j *Judge) Review(
	ctx context.Context, x []float64, sketch worstcase.Sketch, hedge []float64,
) (worstcase.Sketch, []float64) {
	return j.scorer.Review(ctx, x, sketch, hedge)
}

// Propose enters x with its cost in one scenario, and leaves the rest to the provers.
func (j *Judge) Propose(ctx context.Context, x, xi []float64) {
	score := j.scorer.Screen(ctx, x, [][]float64{xi}, math.Inf(1))
	j.AddScenario(score.Scenario, score.Infeasible())
	j.credit(j.record(x, j.Author, score, func(*Candidate) {}))
}

// Challenge is [Judge.Examine] for a costly adversary, which stops once x is proven to cost at least a level.
func (j *Judge) Challenge(ctx context.Context, x []float64, level float64) worstcase.Score {
	if j.Lookup(x) != nil || level >= j.Cutoff() {
		return j.Examine(ctx, x)
	}
	delete(j.floors, twostage.Key(x))
	return j.Estimate(ctx, x, level, nil)
}

// IsProgress reports whether a decision of that cost is worth scoring while its main problem still moves.
func (l *Ledger) IsProgress(cost float64) bool {
	cutoff, gap := l.Cutoff(), l.Cutoff()-l.Bound()
	return cost < cutoff && (math.IsInf(gap, 0) || cutoff-cost > l.WorthScoring*gap)
}

// Refresh tries the pool's newer scenarios on the incumbent, until the incumbent has seen them all.
func (j *Judge) Refresh(ctx context.Context) {
	for j.usesWholePool() && ctx.Err() == nil {
		incumbent := j.Incumbent()
		if incumbent == nil {
			return
		}
		fresh, count := j.pool.Since(incumbent.screened)
		if len(fresh) == 0 {
			return
		}
		score := j.scorer.Screen(ctx, incumbent.X, fresh, math.Inf(1))
		if score.Infeasible() {
			j.AddScenario(score.Scenario, true)
		}
		j.record(incumbent.X, incumbent.Author, score, func(c *Candidate) {
			if ctx.Err() == nil {
				c.screened = count
			}
		})
	}
}
