package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Result is a fitted model.
type Result struct {
	Model        *onnxio.Model // with the recipe, the seed and the validation error in its metadata
	Curve        []Epoch
	Best         int // the epoch whose weights the model has, counted from 0
	Labels       int
	Planned      int    // of the labels: the cost of a good plan, not proven the best
	MissingParts int    // of the data set, in none of the folders
	Trial        *Trial // if one was asked for, and could be run
	// Notes say what was cut short or left out.
	Notes []string
}

// Fit trains on data that [Collect] stored; the folders may be shards. If work names a folder, a
// checkpoint is kept there, and a second call resumes from it.
func Fit(ctx context.Context, data []string, work string, options Options) (*Result, error) {
	if len(data) == 0 {
		return nil, fault.Inputf("no training data were given")
	}
	if options.Tuning["rounds"] > 0 || options.Instances+options.Decisions+options.Scenarios > 0 {
		return nil, fault.Inputf("stored data can be neither sampled again nor extended by rounds; fit the family or the problem for that")
	}
	result, err := fitRound(ctx, data, nil, work, options, newClock(options.TimeLimit))
	if err == nil && options.Trial != nil {
		options.try(ctx, result, func(int) ([]*problem.Problem, error) { return nil, nil }, 0)
	}
	return result, err
}

// Run collects into the folder work, and then fits. A second call resumes the first.
func Run(ctx context.Context, source Source, work string, options Options) (*Result, error) {
	options.Shard, options.Shards = 0, 0
	if (source.days != nil || source.sizes != nil) && options.Instances == 0 {
		options.TimeLimit = cmp.Or(options.TimeLimit, defaultLimit)
	}
	began, whole := time.Now(), newClock(options.TimeLimit)
	c, err := newCollection(ctx, source, options)
	if err != nil {
		return nil, err
	}
	s, err := settingsOf(c.manifest, c.Tuning)
	if err != nil {
		return nil, err
	}
	var dirs []string
	for round := 0; ; round++ {
		own := whole.share(1 / (s.rounds - float64(round) + 1))
		dirs, c.clock = append(dirs, filepath.Join(work, fmt.Sprint("round-", round))), own.share(collectShare)
		if err := c.run(ctx, dirs[round]); err != nil {
			return nil, err
		}
		isLast := round == int(s.rounds)
		if isLast && options.Trial != nil && own.isSet() {
			own.end = own.end.Add(-scale(own.end.Sub(own.start), trialShare))
		}
		result, err := fitRound(ctx, dirs[:1], dirs[1:], dirs[round], options, own)
		if errors.Is(err, errTooFew) && c.clock.isOver() {
			return untrained(c.manifest), nil
		}
		if err == nil && isLast && options.Trial != nil {
			c.tryOnSource(ctx, result, whole.limit(max(scale(time.Since(began), trialShare), solvesPerProblem*fairTrialLimit)))
		}
		if err != nil || isLast {
			return noteUncollected(result), err
		}
		if c.network = result.Model; round == 0 {
			c.manifest.Instances = max(c.manifest.Instances/4, 1)
			c.manifest.Parts = min(c.manifest.Parts, c.manifest.Instances)
		}
	}
}

// noteUncollected turns the parts that a time limit left out into a note. The result may be nil.
func noteUncollected(result *Result) *Result {
	if result != nil && result.MissingParts > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("the time limit ended the collection %d parts early", result.MissingParts))
		result.MissingParts = 0
	}
	return result
}

var errTooFew = errors.New("too few to fit")

func fitRound(ctx context.Context, shards, extra []string, work string, options Options, c clock) (*Result, error) {
	manifest, data, missing, err := dataset.Load(shards...)
	if err != nil {
		return nil, err
	}
	for _, dir := range extra {
		_, more, _, err := dataset.Load(dir)
		if err != nil {
			return nil, err
		}
		data.Append(more)
	}
	var result *Result
	switch c = c.share(1); {
	case len(data.Instance) < 2 || len(data.Label) < 2:
		err = fault.Inputf("%d labels of %d decisions are %w; are any decisions feasible?", len(data.Label), len(data.Instance), errTooFew)
	case manifest.Context > 0:
		result, err = fitDays(ctx, manifest, data, work, options, c)
	case manifest.HasItems():
		result, err = fitItems(ctx, manifest, data, work, options, c)
	default:
		result, err = fitTowers(ctx, manifest, data, work, options, c)
	}
	if err != nil {
		return nil, fault.Attribute(shards[0], err)
	}
	if barren := manifest.Instances - len(data.Day); manifest.Context > 0 && missing == 0 && barren > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("%d days gave no decision and were left out; they may be infeasible, or need more effort", barren))
	}
	if result.MissingParts = missing; c.isOver() {
		result.Notes = append(result.Notes, fmt.Sprintf("the time limit ended the fit after %d epochs", len(result.Curve)))
	}
	return result, nil
}
