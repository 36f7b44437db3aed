package engine

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/search/auto"
	"github.com/neur2ro-go/neur2ro/internal/work"
)

// Method is a way to solve. docs/solving.md says what each proves.
type Method string

// The methods.
const (
	Auto   Method = "auto"   // an anytime search that uses the others' ideas and bounds the optimum
	Neural Method = "neural" // the paper's method
	Static Method = "static" // the static robust problem
	CCG    Method = "ccg"    // classical column-and-constraint generation
	KAdapt Method = "kadapt" // K-adaptability
	Affine Method = "affine" // affine decision rules
)

// DefaultTimeLimit applies when no limit is given.
const DefaultTimeLimit = 10 * time.Second

// Options tune a solve. The zero value is [Auto] on all cores for [DefaultTimeLimit].
type Options struct {
	Method Method
	K      int // the plans of KAdapt; default 2

	Model     *Model // default: [DefaultModel]
	Main      ccg.Main
	Adversary ccg.Adversary
	Inference ccg.Inference // for the sampling adversary; see package engine/ort

	// TimeLimit covers search and verification together.
	TimeLimit time.Duration
	// WorkLimit counts solves in place of seconds; a million is a few seconds. With it, one thread
	// and no TimeLimit, a run repeats exactly.
	WorkLimit int64
	// Gap ends a solve once Result.Gap is at most this, and an evaluation once its objective is that close to its
	// guarantee: 0.01 is 1%. It lies from 1e-9 to 1. By default a solve goes on to 0.005%.
	Gap     float64
	Threads int // default: all cores
	Seed    uint64

	// Without lists stages and provers to leave out, by the names in Result.Stats. It also takes the groups of stages:
	// neural, static, affine, relaxed, local_search, exact_search. And it takes presolve.
	Without []string
	// MILPOnly solves every second stage as a MILP, even where a faster solver applies.
	MILPOnly bool

	// OnProgress is called when the best value or the bound changes, one call at a time. It should return quickly.
	OnProgress func(Progress)
	// OnEvent logs the search, in the same way. An event that keeps recurring is passed on ever more rarely.
	OnEvent func(Event)
	// Stats asks for Result.Stats.
	Stats bool
}

// LeastGap is the smallest Options.Gap. Below it, rounding decides.
const LeastGap = 1e-9

const maxThreads = 256

// retired are names that Options.Without takes, although no stage or prover has them.
var retired = []string{"adversary_restarts", "single_plan", "dual_milp"}

func (o Options) withDefaults() (Options, error) {
	o.Method, o.K = cmp.Or(o.Method, Auto), cmp.Or(o.K, 2)
	if o.Threads == 0 {
		o.Threads = min(runtime.GOMAXPROCS(0), maxThreads)
	}
	if o.WorkLimit == 0 {
		o.TimeLimit = cmp.Or(o.TimeLimit, DefaultTimeLimit)
	}
	switch {
	case !slices.Contains([]Method{Auto, Neural, Static, CCG, KAdapt, Affine}, o.Method):
		return o, fault.Inputf("unknown method %q: use auto, neural, static, affine, ccg or kadapt", o.Method)
	case o.K < 1 || o.K > 1000:
		return o, fault.Inputf("k is %d; it must be from 1 to 1000", o.K)
	case o.Threads < 1 || o.Threads > maxThreads:
		return o, fault.Inputf("threads is %d; it must be from 1 to %d", o.Threads, maxThreads)
	case o.Gap != 0 && !(o.Gap >= LeastGap && o.Gap <= 1):
		return o, fault.Inputf("the gap is %g; it must be from %g to 1, where 0.01 is 1%%", o.Gap, LeastGap)
	case o.TimeLimit < 0 || o.WorkLimit < 0:
		return o, fault.Inputf("the time and work limits must not be negative")
	}
	for _, name := range o.Without {
		if !slices.Contains(auto.Names(), name) && !slices.Contains(retired, name) && name != presolveName {
			return o, fault.Inputf("unknown stage %q: use presolve, a group (%s), or a stage or prover (%s)",
				name, strings.Join(auto.Groups, ", "), strings.Join(auto.Names()[len(auto.Groups):], ", "))
		}
	}
	return o, o.neural().Validate()
}

func (o Options) neural() ccg.Options {
	return ccg.Options{Main: o.Main, Adversary: o.Adversary, Inference: o.Inference, Seed: o.Seed}
}

// asksForNetwork reports whether the caller chose anything about the network.
func (o Options) asksForNetwork() bool {
	return o.Model != nil || o.choosesLoop()
}

func (o Options) choosesLoop() bool { return o.Main != "" || o.Adversary != "" || o.Inference != nil }

func (o Options) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	stopClock, stopCount := func() {}, func() {}
	if o.TimeLimit > 0 {
		ctx, stopClock = work.WithTimeout(ctx, o.TimeLimit)
	}
	if o.WorkLimit > 0 {
		ctx, stopCount = work.WithLimit(ctx, o.WorkLimit)
	}
	return ctx, func() {
		stopCount()
		stopClock()
	}
}
