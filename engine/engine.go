// Package engine solves two-stage robust problems. It is what a program that embeds neur2ro calls:
// load or build a problem, then [Engine.Solve], [Engine.Evaluate] or [Engine.Compare].
//
// It needs no cgo, never prints or exits, and installs nothing unless asked. An error means that the
// work could not be done; an infeasible problem or an expired limit is a [Status] in the result.
package engine

import (
	"context"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/milp/highs"
)

// InputError reports a file, a value or an option that cannot be used. Its fields are File, Line and Err.
type InputError = fault.Input

// LibraryError reports a native library or a device that is missing or unusable.
// Its fields are Name, Missing, Cure and Err.
type LibraryError = fault.Library

// PanicError reports a panic during a solve, as in Config.Solver, your own second stage or Options.OnProgress.
// It comes with the best result so far. Its fields are Source, Value and Stack.
type PanicError = fault.Panic

// Config says where an engine gets its MILP solver. The zero value uses a HiGHS that is already installed.
type Config struct {
	InstallHiGHS bool        // if none is found, download a pinned copy into the user cache, with pip
	Solver       milp.Solver // use this in place of HiGHS
}

// Engine is safe for concurrent use, and needs no closing.
type Engine struct{ solver milp.Solver }

// New returns an engine. The context covers only an installation.
func New(ctx context.Context, config Config) (*Engine, error) {
	if config.Solver != nil {
		return &Engine{config.Solver}, nil
	}
	open := highs.Open
	if config.InstallHiGHS {
		open = func() (*highs.Solver, error) { return highs.Install(ctx) }
	}
	solver, err := open()
	if err != nil {
		return nil, err
	}
	return &Engine{solver}, nil
}

func errNoEngine() error { return fault.Inputf("the engine was not made by engine.New") }
