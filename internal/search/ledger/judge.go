package ledger

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/internal/worstcase"
)

// Judge scores decisions for a ledger. It serves one goroutine.
type Judge struct {
	*Ledger
	Oracle recourse.Oracle
	Rand   *rand.Rand

	scorer *worstcase.Scorer
	recent [][]float64 // the pool, with the scenario that last refuted a decision first
	synced int
	floors map[string]float64 // of decisions already scored
	memory int                // bytes in floors
}

const maxFloorBytes = 16 << 20

// NewJudge returns a judge with its own oracle and random numbers.
func (l *Ledger) NewJudge() *Judge {
	seed := l.seed + l.judges.Add(1)<<32
	j := &Judge{Ledger: l, Oracle: l.oracles(), Rand: rand.New(rand.NewPCG(seed, 5)), floors: map[string]float64{}}
	j.scorer = worstcase.New(l.In, j.Oracle, seed)
	return j
}

// hints returns the scenarios most likely to refute a decision, as many as are worth trying.
func (j *Judge) hints() [][]float64 {
	var fresh [][]float64
	fresh, j.synced = j.since(j.synced)
	for _, xi := range fresh {
		j.recent = slices.Insert(j.recent[:min(len(j.recent), maxPool-1)], 0, xi)
	}
	count := 3
	if j.Oracle.Fast() && !j.exact {
		count = maxPool
	}
	return j.recent[:min(len(j.recent), count)]
}

// refuted tries the pool, one cheap solve for each scenario, and returns the worst that it found.
func (j *Judge) refuted(ctx context.Context, x []float64, cutoff float64) (worstcase.Score, bool) {
	hints := j.hints()
	score := j.scorer.Score(ctx, x, worstcase.Request{Depth: worstcase.Screen, Hints: hints, Cutoff: &cutoff})
	if score.Floor < cutoff {
		return score, false
	}
	if score.Probes > 1 {
		culprit := hints[score.Probes-1]
		copy(hints[1:score.Probes], hints)
		hints[0] = culprit
	}
	return score, true
}

// Estimate scores x unless it is proven to cost at least the cutoff, and enters it if it may be the best.
// Under constraint uncertainty, a decision that is not a contender is judged by the pool alone.
// The lead, if not nil, is a scenario to try first.
func (j *Judge) Estimate(ctx context.Context, x []float64, stage string, cutoff float64, lead []float64) worstcase.Score {
	score := worstcase.Blank()
	if !j.In.Admits(x) {
		score.Floor = math.Inf(1)
		return score
	}
	key := twostage.Key(x)
	if floor, known := j.floors[key]; known && floor >= cutoff {
		score.Floor = floor
		return score
	}
	var hints [][]float64
	if lead != nil {
		hints = append(hints, lead)
	}
	if !j.exact {
		var refuted bool
		if score, refuted = j.refuted(ctx, x, cutoff); refuted || score.Floor >= j.Cutoff() || j.isElite(x) {
			return score
		}
		if score.Scenario != nil {
			hints = append(hints, score.Scenario)
		}
	} else if lead == nil {
		hints = j.hints()
	}
	screened := j.synced
	score = score.Merge(j.scorer.Score(ctx, x, worstcase.Request{Depth: worstcase.Search, Hints: hints, Cutoff: &cutoff}))
	j.remember(key, score.Floor)
	// A search that was cut short makes any decision look good.
	contender := score.Floor < j.Cutoff() && (j.exact || ctx.Err() == nil || math.IsInf(j.Cutoff(), 1))
	if contender || !j.exact || score.Infeasible() {
		j.AddScenario(score.Scenario, score.Infeasible())
	}
	if contender {
		j.record(x, stage, score, func(c *Candidate) { c.screened = screened })
	}
	return score
}

func (l *Ledger) isElite(x []float64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	c := l.find(x)
	return c != nil && c.Solved()
}

func (j *Judge) remember(key string, floor float64) {
	if j.memory += len(key) + 48; j.memory > maxFloorBytes {
		j.floors, j.memory = map[string]float64{}, 0
	}
	j.floors[key] = floor
}

// Offer enters x if it may be better than the best so far.
func (j *Judge) Offer(ctx context.Context, x []float64, stage string) worstcase.Score {
	cutoff := j.Cutoff()
	return j.Estimate(ctx, x, stage, cutoff-twostage.Margin(cutoff, 1e-9), nil)
}

// Worst searches for the worst scenario of x however bad x is, and enters it.
func (j *Judge) Worst(ctx context.Context, x []float64, stage string, request worstcase.Request) worstcase.Score {
	request.Hints = append(slices.Clip(request.Hints), j.hints()...)
	screened := j.synced
	score := j.scorer.Score(ctx, x, request)
	j.AddScenario(score.Scenario, score.Infeasible())
	j.record(x, stage, score, func(c *Candidate) {
		c.screened, c.proved = screened, c.proved || request.Depth == worstcase.Prove
	})
	return score
}

// Refresh tries the pool's newer scenarios on the leader, until the leader has seen them all.
func (j *Judge) Refresh(ctx context.Context) {
	for !j.exact && j.Oracle.Fast() && ctx.Err() == nil {
		leader := j.Leader()
		if leader == nil {
			return
		}
		fresh, count := j.since(leader.screened)
		if len(fresh) == 0 {
			return
		}
		score := j.scorer.Score(ctx, leader.X, worstcase.Request{Depth: worstcase.Screen, Hints: fresh})
		j.record(leader.X, leader.Stage, score, func(c *Candidate) { c.screened = count })
	}
}

// Proof is the request for a guarantee that is good enough to report.
var Proof = worstcase.Request{Depth: worstcase.Prove, Tolerance: 1e-6, Acceptable: 0.007}

// Verify proves guarantees for the candidates that look best, until the best one has its own.
// A proof may find a worse scenario, and so another leader. Several judges may verify at once.
func (j *Judge) Verify(ctx context.Context) {
	for ctx.Err() == nil {
		j.Refresh(ctx)
		c, rivals := j.claimUnproved()
		if c == nil {
			return
		}
		share := 1.0
		if rivals && !j.exact && !j.Oracle.Fast() { // a slow proof takes all it is given
			share = 0.6
		}
		work.Within(ctx, share, func(part context.Context) { j.Prove(part, c, Proof) })
	}
}

// Prove scores a candidate in depth.
func (j *Judge) Prove(ctx context.Context, c *Candidate, request worstcase.Request) {
	if c.Scenario != nil {
		request.Hints = [][]float64{c.Scenario}
	}
	j.Worst(ctx, c.X, c.Stage, request)
}

// claimUnproved returns a copy of the best candidate that nobody is proving, unless a better one is done.
func (l *Ledger) claimUnproved() (claimed *Candidate, rivals bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, c := range l.elite {
		switch {
		case c.Settled(2e-5) || c.proved && !math.IsInf(c.Guarantee, 1):
			return nil, false
		case !c.proving && !c.proved:
			c.proving = true
			return new(*c), len(l.elite) > 1
		}
	}
	return nil, false
}
