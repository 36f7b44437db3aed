package lns

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// kind is one way to choose a neighbourhood, and its record.
type kind struct {
	pick  func(d drawing) neighbourhood
	share float64 // of whatever it picks from

	gains, seconds float64 // both fade
	tries          int
}

// drawing is what a kind picks from.
type drawing struct {
	*graph
	*rand.Rand
	at    point
	other []float64
	share float64
}

func newKinds(g *graph) (kinds []*kind) {
	picks := []func(drawing) neighbourhood{drawing.ones, drawing.crossover}
	if len(g.integers) <= maxBranched {
		picks = append(picks, drawing.localBranching)
	}
	if len(g.in.FirstRows) > 0 {
		picks = append(picks, drawing.firstRows)
	}
	if len(g.in.Second) > 0 {
		picks = append(picks, drawing.scattered, drawing.region, drawing.window)
	}
	share := min(firstShare, firstIntegers/math.Sqrt(float64(len(g.integers))))
	for _, pick := range picks {
		kinds = append(kinds, &kind{pick: pick, share: share})
	}
	return kinds
}

const (
	// The first share is firstShare, or what takes firstIntegers rows of a square assignment.
	firstShare, firstIntegers = 0.25, 6
	leastShare                = 0.01
	// A share changes by a factor that falls from 1 + firstChange to 1 + leastChange.
	firstChange, leastChange = 0.5, 0.1
	// fading is how much of its record a kind keeps with each try.
	fading = 0.9
	// Past maxBranched integers, local branching leaves too large a MILP.
	maxBranched = 300
)

// priorGains is what each kind counts as having gained besides, so that none is given up.
const priorGains = 0.3

// draw takes each with a chance in proportion to its gains in a second.
func draw(kinds []*kind, rng *rand.Rand) (drawn *kind) {
	total := 0.0
	for _, k := range kinds {
		rate := (k.gains + priorGains) / (k.seconds + shortestAim.Seconds())
		if total += rate; rng.Float64()*total <= rate {
			drawn = k
		}
	}
	return drawn
}

func (k *kind) choose(g *graph, at point, other []float64, rng *rand.Rand) neighbourhood {
	return k.pick(drawing{g, rng, at, other, k.share})
}

func (k *kind) learn(gained bool, length time.Duration, quick bool) {
	k.tries++
	k.gains, k.seconds = fading*k.gains, fading*k.seconds+length.Seconds()
	if gained {
		k.gains++
	}
	if change := 1 + max(firstChange/math.Sqrt(float64(k.tries)), leastChange); quick {
		k.share = min(k.share*change, 1)
	} else {
		k.share = max(k.share/change, leastShare)
	}
}

// of is the kind's share of a number, and at least two.
func (d drawing) of(count int) int {
	return min(max(int(math.Round(d.share*float64(count))), 2), count)
}

func (d drawing) with(free []bool) neighbourhood {
	return neighbourhood{graph: d.graph, x: d.at.x, free: free}
}

func (d drawing) some(list []int) []int {
	list = slices.Clone(list)
	d.Shuffle(len(list), func(a, b int) { list[a], list[b] = list[b], list[a] })
	return list[:d.of(len(list))]
}

// ones frees some of what is chosen, and all that is not.
func (d drawing) ones() neighbourhood {
	free := make([]bool, len(d.at.x))
	var chosen []int
	for _, i := range d.integers {
		if free[i] = d.at.x[i] == 0; !free[i] {
			chosen = append(chosen, i)
		}
	}
	for _, i := range d.some(chosen) {
		free[i] = true
	}
	return d.with(free)
}

// crossover frees some integers, first those on which another good decision differs (Rothberg 2007).
func (d drawing) crossover() neighbourhood {
	free, left := make([]bool, len(d.at.x)), d.of(len(d.integers))
	order := d.Perm(len(d.integers))
	for _, wanted := range []bool{true, false} {
		for _, at := range order {
			if i := d.integers[at]; left > 0 && (d.other != nil && d.other[i] != d.at.x[i]) == wanted {
				free[i], left = true, left-1
			}
		}
	}
	return d.with(free)
}

// localBranching allows a few changes anywhere (Fischetti and Lodi 2003).
func (d drawing) localBranching() neighbourhood {
	n := d.with(slices.Repeat([]bool{true}, len(d.at.x)))
	n.radius = d.of(int(2 * math.Sqrt(float64(len(d.integers)))))
	return n
}

// firstRows frees those of some first-stage rows.
func (d drawing) firstRows() neighbourhood {
	free := make([]bool, len(d.at.x))
	for _, r := range d.Perm(len(d.in.FirstRows))[:d.of(len(d.in.FirstRows))] {
		for _, e := range d.in.FirstRows[r].First {
			free[e.Index] = true
		}
	}
	return d.with(free)
}

// scattered frees all that bears on some y: the place of some jobs in a schedule.
func (d drawing) scattered() neighbourhood {
	return d.with(d.behind(d.Perm(len(d.in.Second))[:d.of(len(d.in.Second))], false))
}

// region does that for y that are linked: a part of a network, or a run of periods.
func (d drawing) region() neighbourhood {
	return d.with(d.behind(d.connected(d.of(len(d.in.Second)), d.Rand), false))
}

// window frees what lies between y of similar value in the worst plan: the jobs of one stretch of time.
func (d drawing) window() neighbourhood {
	columns, count := d.Perm(len(d.in.Second)), d.of(len(d.in.Second))
	if plan := d.at.Plan; plan != nil {
		slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(plan[a], plan[b]) })
	}
	first := min(max(d.IntN(len(columns))-count/2, 0), len(columns)-count)
	return d.with(d.behind(columns[first:first+count], true))
}
