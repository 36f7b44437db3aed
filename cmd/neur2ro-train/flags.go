package main

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/train"
)

// sharedFlags are those of both collect and fit.
type sharedFlags struct {
	train.Options
	problem cli.ProblemFlags
	tuning  map[string]string
	vary    []string
	out     string
}

func (f *sharedFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar((*string)(&f.Recipe), "recipe", "", "default, or paper for the paper's own")
	flags.Uint64Var(&f.Seed, "seed", 0, "the same seed gives the same result, except for days or under a time limit")
	flags.IntVar(&f.Instances, "instances", 0, "instances to sample (default: the recipe's)")
	flags.IntVar(&f.Decisions, "decisions", 0, "decisions for each instance (default: the recipe's)")
	flags.IntVar(&f.Scenarios, "scenarios", 0, "scenarios for each decision (default: the recipe's)")
	flags.IntVar(&f.Threads, "threads", 0, "default: all cores")
	flags.StringToStringVar(&f.tuning, "set", nil, "finer `settings`, such as ranking=10,concave=1; see docs/dev/network.md")
	flags.StringSliceVar(&f.vary, "vary", nil, "draw days around one problem by these `rules`, such as 10% or costs=5%,rhs:load*=10%; see docs/training.md")
	cli.Choices(command, "recipe", "default", "paper")
	f.problem.Register(command)
	command.MarkFlagsOneRequired("out")
}

func (f *sharedFlags) options(command *cobra.Command) (options train.Options, err error) {
	options = f.Options
	options.Tuning, options.OnProgress = map[string]float64{}, showProgress(command)
	for name, text := range f.tuning {
		if options.Tuning[name], err = textfile.ParseNumber(text); err != nil {
			return options, fault.Inputf("--set %s: %w", name, err)
		}
	}
	return options, nil
}

// source reads a family's name, one problem, or several instances and folders of them.
func (f *sharedFlags) source(command *cobra.Command, args []string) (train.Source, error) {
	if len(args) == 1 && slices.Contains(formats.Names(), args[0]) {
		if f.vary != nil {
			return train.Source{}, fault.Inputf("--vary takes a problem's file, not the family %s", args[0])
		}
		return train.Family(args[0])
	}
	files, err := formats.Expand(args)
	if errors.Is(err, os.ErrNotExist) && len(args) == 1 {
		err = fault.Inputf("%s is neither a file nor a family (%s)", args[0], strings.Join(formats.Names(), ", "))
	}
	if err != nil {
		return train.Source{}, err
	}
	problems, err := f.load(command, files, len(files) > 1) // days often share one name
	if err != nil {
		return train.Source{}, err
	}
	switch {
	case f.vary != nil && len(problems) > 1:
		return train.Source{}, fault.Inputf("--vary takes one problem, not %d; without it, they are the days", len(problems))
	case f.vary != nil:
		return train.Varied(problems[0], f.vary...)
	case len(args) == 1 && files[0] == args[0]:
		return train.Problem(problems[0])
	}
	return train.Instances(problems...)
}

func (f *sharedFlags) load(command *cobra.Command, files []string, byPath bool) (problems []*problem.Problem, err error) {
	for _, file := range files {
		p, err := f.problem.Load(command, file)
		if err != nil {
			return nil, err
		}
		if byPath {
			p.Name = file
		}
		problems = append(problems, p)
	}
	return problems, nil
}

func explainInterrupt(err error) error {
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted; the same command resumes")
	}
	return err
}
