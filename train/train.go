// Package train makes models for the engine: it samples decisions and scenarios, labels them with the exact
// second stage, fits the paper's network and exports ONNX. The engine does not import it.
//
// Every step is determined by the seed, so work that was interrupted resumes to the same result. For days and sizes, and
// under a time limit, the result also depends on the machine's speed.
package train

import (
	"cmp"
	"runtime"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/milp/highs"
)

// Recipe is a way to sample and to fit. docs/dev/network.md describes both.
type Recipe string

// The recipes.
const (
	DefaultRecipe Recipe = "default"
	PaperRecipe   Recipe = "paper"
)

// Options tune collecting and fitting. Zero values take the recipe's own.
type Options struct {
	Recipe Recipe
	Seed   uint64

	Instances int
	Decisions int // for each instance
	Scenarios int // for each decision
	Epochs    int

	// Tuning overrides the recipe's finer settings, by the names in docs/dev/network.md.
	Tuning map[string]float64

	// TimeLimit, if set, bounds Run, Collect or Fit. They then collect and fit less if they must, and always return a model.
	// A Run on days or sizes has 8 minutes, unless this or Instances is set.
	TimeLimit time.Duration

	// Trial, if set, ends Run or Fit by solving unseen problems with and without the model.
	// Unless it names its problems or its time, it lies within TimeLimit.
	Trial *TrialOptions

	// Shard and Shards make Collect do only part Shard, counted from 1, of Shards.
	Shard, Shards int

	Threads int         // default: all cores
	Device  Device      // default: the CPU
	Solver  milp.Solver // default: a HiGHS that is already installed

	// OnProgress is called one call at a time.
	OnProgress func(Progress)
}

// Progress is how far a stage has come.
type Progress struct {
	Stage       string // "collect" or "fit"
	Done, Total int    // parts or epochs
	Epoch       Epoch  // the latest, while fitting
}

// Epoch is the error after one pass over the data, in the units of the scaled labels.
type Epoch struct {
	TrainingLoss   float32
	ValidationLoss float32
	ValidationMAE  float32
}

// Device runs the training steps. Package cuda has one for NVIDIA GPUs. The job and the session are
// internal types: they may change, so devices belong in this module.
type Device interface {
	Name() string
	Open(job mlp.Job, start mlp.State) (mlp.Session, error)
}

type cpuDevice struct{ threads int }

func (cpuDevice) Name() string { return "cpu" }

func (d cpuDevice) Open(job mlp.Job, start mlp.State) (mlp.Session, error) {
	return mlp.NewCPU(job, start, d.threads, kernel.Best), nil
}

func (o Options) withDefaults() (Options, error) {
	o.Threads = cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	switch {
	case o.Recipe != "" && o.Recipe != DefaultRecipe && o.Recipe != PaperRecipe:
		return o, fault.Inputf("unknown recipe %q: use default or paper", o.Recipe)
	case min(o.Instances, o.Decisions, o.Scenarios, o.Epochs, o.Threads) < 0 || max(o.Instances, o.Decisions, o.Scenarios, o.Epochs) > 1e6 || o.Threads > 1024:
		return o, fault.Inputf("the numbers of instances, decisions, scenarios and epochs must be from 1 to a million, and of threads to 1024")
	case o.TimeLimit < 0:
		return o, fault.Inputf("the time limit must not be negative")
	case o.Shard < 0 || o.Shard > o.Shards || o.Shard == 0 && o.Shards != 0:
		return o, fault.Inputf("shard %d of %d does not exist; they count from 1", o.Shard, o.Shards)
	}
	if o.Device == nil {
		o.Device = cpuDevice{o.Threads}
	}
	if o.OnProgress == nil {
		o.OnProgress = func(Progress) {}
	}
	return o, nil
}

// forData takes from a data set what the options leave open.
func (o Options) forData(m dataset.Manifest) (Options, error) {
	if o.Recipe != "" && string(o.Recipe) != m.Recipe {
		return o, fault.Inputf("these data were collected with the recipe %s, not %s", m.Recipe, o.Recipe)
	}
	o.Recipe, o.Seed, o.Epochs = Recipe(m.Recipe), cmp.Or(o.Seed, m.Seed), cmp.Or(o.Epochs, defaultEpochs(m))
	return o.withDefaults()
}

func (o Options) solver() (milp.Solver, error) {
	if o.Solver != nil {
		return o.Solver, nil
	}
	return highs.Open()
}
