package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/chart"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/internal/present/report"
	"github.com/neur2ro-go/neur2ro/problem"
)

type compareFlags struct {
	engine.CompareOptions
	source                 cli.ProblemFlags
	model                  modelFlags
	decisions, adversaries []string
	good, repeats          int
	csv                    string
	plot                   string
	json                   bool
	threads                int
}

func (f *compareFlags) options(path string, p *problem.Problem) (options engine.CompareOptions, err error) {
	options = f.CompareOptions
	for _, name := range f.adversaries {
		options.Adversaries = append(options.Adversaries, ccg.Adversary(name))
	}
	for _, text := range f.decisions {
		x, err := parseVector("--x", text, len(p.First))
		if err != nil {
			return options, err
		}
		options.Decisions = append(options.Decisions, x)
	}
	if options.Model, err = f.model.load(); err == nil {
		options.Inference, err = f.model.backend(f.threads)
	}
	return options, cmp.Or(err, chart.CheckName(f.plot), cli.CheckOutputs(append(f.source.Inputs(path), f.model.path), f.plot))
}

func compareCommand() *cobra.Command {
	var f compareFlags
	command := &cobra.Command{
		Use:   "compare FILE|DIR…",
		Short: "Set heuristic and exact adversaries side by side",
		Long: `Run every adversary against the same decisions: the true ones (ascent, exact), and the network's
if there is a model. Without --x, also run whole solves, and attack the decision of the first.

Several files, a folder, --decisions, --repeats or --csv make it a study of good decisions of each problem.`,
		Example: `  neur2ro compare examples/budgeting.txt --plot adversaries.svg
  neur2ro compare examples/commitment.json
  neur2ro compare examples/budgeting.txt --model m.onnx --x 01001010000100101000 --json
  neur2ro compare instances/ --decisions 5 --repeats 3 --csv study.csv --plot study.svg`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if files, err := f.studyFiles(args); err != nil {
				return err
			} else if files != nil {
				return f.study(command, files)
			}
			p, err := f.source.Load(command, args[0])
			if err != nil {
				return err
			}
			options, err := f.options(args[0], p)
			if err != nil {
				return err
			}
			eng, err := newEngine(command)
			if err != nil {
				return err
			}
			comparison, err := eng.Compare(command.Context(), p, options)
			if err != nil {
				return f.source.Blame(args[0], err)
			}
			if f.json {
				err = writeJSON(command.OutOrStdout(), comparison)
			} else {
				command.Print(report.ComparisonText(comparison))
			}
			if len(comparison.Adversaries)+len(comparison.TrueAdversaries) == 0 {
				return cli.ErrNoAnswer
			}
			if f.plot != "" && err == nil {
				err = report.ComparisonChart(comparison).Save(f.plot)
			}
			return err
		},
	}
	flags := command.Flags()
	flags.StringArrayVar(&f.decisions, "x", nil, "a `decision` to attack; may be repeated")
	flags.StringSliceVar(&f.adversaries, "adversary", nil, "attack with these `names` only (default: all)")
	flags.StringVar(&f.plot, "plot", "", "also draw the comparison into a .svg or .png `file`")
	flags.IntVar(&f.good, "decisions", 0, "attack this many good decisions of each problem (default 3 in a study)")
	flags.IntVar(&f.repeats, "repeats", 0, "run each attack with this many seeds (default 1)")
	flags.StringVar(&f.csv, "csv", "", "write a row for each attack into this `file`")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	flags.Var(cli.TimeLimit{Duration: &f.TimeLimit}, "time-limit", "for each adversary and each solve (default 5s)")
	flags.Uint64Var(&f.Seed, "seed", 0, "of the random choices")
	flags.IntVar(&f.threads, "threads", 0, "of ONNX Runtime; the adversaries take one each")
	f.source.Register(command)
	f.model.register(command)
	return command
}
