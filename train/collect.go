package train

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/guard"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/recourse"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/robust/uncertainty"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem"
)

// collection is one data set being made.
type collection struct {
	Options
	source   Source
	solver   milp.Solver
	manifest dataset.Manifest
	// network, if set, replaces sampling: the decisions and scenarios are those that neural CCG visits with it.
	network *onnxio.Model
	clock   clock
}

// Collect labels samples on all cores and stores them in a folder. Parts that the folder
// already holds are kept, so a second call resumes the first. At a time limit it ends with no error.
func Collect(ctx context.Context, source Source, dir string, options Options) error {
	limit := newClock(options.TimeLimit)
	c, err := newCollection(ctx, source, options)
	if err != nil {
		return err
	}
	c.clock = limit
	return c.run(ctx, dir)
}

func newCollection(ctx context.Context, source Source, options Options) (c *collection, err error) {
	c = &collection{source: source}
	if c.Options, err = options.withDefaults(); err != nil {
		return nil, err
	}
	c.Recipe = cmp.Or(c.Recipe, DefaultRecipe)
	if source.draw == nil {
		return nil, fault.Inputf("the source is empty")
	}
	if c.solver, err = options.solver(); err != nil {
		return nil, err
	}
	c.manifest = dataset.Manifest{Source: source.id, Features: source.featureSet(c.Recipe), Recipe: string(c.Recipe), Seed: c.Seed}
	if source.days != nil {
		return c, c.describeDays(ctx)
	}
	if source.sizes != nil {
		return c, c.describeSizes(ctx)
	}
	return c, c.describeInstances(ctx)
}

// describeInstances fills in the manifest for a set-form model, or for one of a single problem.
func (c *collection) describeInstances(ctx context.Context) error {
	m := &c.manifest
	first, err := c.newSampler(ctx, 0)
	if err != nil {
		return err
	}
	m.Concave, m.Meeting = !first.traits.Uncertain.Recourse(), meetingOf(first.features)
	s, err := settingsOf(*m, c.Tuning)
	if err != nil {
		return err
	}
	if m.WorstShare = s.worstShare; !c.source.flat {
		m.Family = first.in.Source.Family.FamilyName()
	}
	m.Columns = [2]int{len(first.features.X[0]), len(first.features.Xi[0])}
	m.FixedFirstCost = !slices.ContainsFunc(first.in.FirstCost, func(cost twostage.Affine) bool { return len(cost.Terms) > 0 })
	m.Instances, m.Decisions, m.Scenarios = sampleCounts(c.Options, first.traits.Affords(searchSolves), c.source.flat)
	bytes := 4 * float64(m.Decisions) * float64(m.Scenarios) * float64(len(first.features.Xi)*m.Columns[1]+4)
	if 4*bytes > limits.PartBytes || bytes*float64(m.Instances) > limits.DataBytes {
		return errTooMuchData()
	}
	m.Parts = min(m.Instances, max(100, int(16*bytes*float64(m.Instances)/limits.PartBytes)))
	return nil
}

func errTooMuchData() error {
	return fault.Inputf("that many samples would pass the limit of %d GiB of training data; ask for fewer", limits.DataBytes>>30)
}

// resumeUnmet goes on with a folder that was begun for a network in which x and ξ do not meet.
func (c *collection) resumeUnmet(dir string) {
	unmet := c.manifest
	unmet.Meeting = 0
	s, _ := settingsOf(unmet, c.Tuning) // they have been checked
	unmet.WorstShare = s.worstShare
	if stored, err := dataset.ReadManifest(dir); err == nil && stored.Equal(unmet) {
		c.manifest = unmet
	}
}

func (c *collection) run(ctx context.Context, dir string) error {
	c.resumeUnmet(dir)
	if err := dataset.Create(dir, c.manifest); err != nil || hasCheckpoint(dir) {
		return err
	}
	var pending []int
	progress := Progress{Stage: "collect"}
	for index := max(c.Shard-1, 0); index < c.manifest.Parts; index += max(c.Shards, 1) {
		if progress.Total++; dataset.Has(dir, index) {
			progress.Done++
		} else {
			pending = append(pending, index)
		}
	}
	c.OnProgress(progress)
	var reporting sync.Mutex
	group, inner := errgroup.WithContext(ctx)
	group.SetLimit(c.Threads)
	for _, index := range pending {
		group.Go(func() error {
			if c.clock.isOver() {
				return nil
			}
			if err := c.savePart(inner, dir, index); err != nil {
				return err
			}
			reporting.Lock()
			defer reporting.Unlock()
			progress.Done++
			return guard.Run(inner, guard.InProgress, func() { c.OnProgress(progress) })
		})
	}
	return group.Wait()
}

// savePart returns a panic in a user's solver or family as an error, since it runs on a goroutine of its own.
func (c *collection) savePart(ctx context.Context, dir string, index int) (err error) {
	ctx, trap := guard.Set(ctx)
	defer trap.Close()
	var part *dataset.Part
	_ = trap.Run(guard.InSearch, func() { part, err = c.part(ctx, index) }) // the trap keeps it
	if err = cmp.Or(trap.Err(), err); err != nil {
		return err
	}
	return dataset.Save(dir, c.manifest, index, part)
}

// part returns an error if the context ends, since a part that was cut short must not be stored. One that the time
// limit ends is all there will be, and is kept.
func (c *collection) part(ctx context.Context, index int) (*dataset.Part, error) {
	m, add := c.manifest, c.addInstance
	if m.Context > 0 {
		add = c.addDay
	} else if m.HasItems() {
		add = c.addWalk
	}
	part := dataset.NewPart(m.Columns)
	timed, cancel := c.clock.context(ctx)
	defer cancel()
	for number := index * m.Instances / m.Parts; number < (index+1)*m.Instances/m.Parts && timed.Err() == nil; number++ {
		if err := add(timed, number, part); err != nil && timed.Err() == nil {
			return nil, err
		}
	}
	return part, ctx.Err()
}

func (c *collection) addInstance(ctx context.Context, number int, part *dataset.Part) error {
	s, err := c.newSampler(ctx, number)
	if err != nil {
		return err
	}
	if s.part = part; [2]int{len(s.features.X[0]), len(s.features.Xi[0])} != c.manifest.Columns {
		return fault.Inputf("%s has other numbers of features than the first instance", s.in.Source.Name)
	}
	if c.network != nil {
		err = s.followNetwork(ctx, c.network, c.solver)
	} else {
		s.sample(ctx)
	}
	return cmp.Or(err, s.in.Err())
}

func (c *collection) randomOf(number int) *rand.Rand {
	return rand.New(rand.NewPCG(c.manifest.Seed^0x9e3779b97f4a7c15, uint64(number)))
}

func (c *collection) newSampler(ctx context.Context, number int) (*sampler, error) {
	s := &sampler{Manifest: c.manifest, rng: c.randomOf(number)}
	p, id, err := c.source.draw(number, s.rng)
	if err != nil {
		return nil, err
	}
	if s.features, err = featuresOf(p, c.manifest.Features); err != nil {
		return nil, err
	}
	if s.in, err = twostage.New(ctx, p, c.solver); err != nil {
		return nil, err
	}
	s.id, s.oracle, s.box = int32(id), recourse.NewFactory(s.in)(), s.in.FirstBox(ctx)
	s.traits = traits.Of(s.in, s.oracle)
	return s, checkSampleable(p, s.in, s.box)
}

func checkSampleable(p *problem.Problem, in *twostage.Instance, box uncertainty.Box) error {
	if len(p.First) == 0 {
		return fault.Inputf("the problem has no first stage, so there is no decision for a network to rate")
	}
	if name := in.Unbounded(box); name != "" {
		return fault.Inputf("the first-stage variable %q has no finite bounds, so decisions cannot be sampled; give it bounds", name)
	}
	return nil
}
