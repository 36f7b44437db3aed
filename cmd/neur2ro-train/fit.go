package main

import (
	"cmp"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/cuda"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/present/chart"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/train"
)

// workSuffix names the folder beside the model that holds the samples and the checkpoint until the model is written.
const workSuffix = ".neur2ro-work"

type fitFlags struct {
	sharedFlags
	device, plot string
	try          []string
	trial        train.TrialOptions
	noTrial      bool
}

func fitCommand() *cobra.Command {
	var f fitFlags
	command := &cobra.Command{
		Use:   "fit FAMILY|FILE|DIR|DATA… --out MODEL.onnx",
		Short: "Train a network and export it as ONNX",
		Example: `  neur2ro-train fit knapsack --out m.onnx --plot loss.svg
  neur2ro-train fit small_instances/ --try large.json --out m.onnx
  neur2ro-train fit past_days/ --time-limit 5m --out days.onnx
  neur2ro-train fit examples/commitment.json --vary forecasts=10% --out days.onnx
  neur2ro-train fit shard1/ shard2/ --out m.onnx --device cuda`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	command.Flags().StringVar(&f.out, "out", "", "the ONNX `file` to write")
	command.Flags().IntVar(&f.Epochs, "epochs", 0, "default: the recipe's")
	command.Flags().StringVar(&f.device, "device", "cpu", "cpu, or cuda (not yet run on a GPU)")
	command.Flags().StringVar(&f.plot, "plot", "", "draw the loss curve into a .svg or .png `file`")
	command.Flags().Var(cli.TimeLimit{Duration: &f.TimeLimit}, "time-limit", "for the whole fit, which then collects and learns less if it must (default: 8m for days and for sizes, else none)")
	command.Flags().StringArrayVar(&f.try, "try", nil, "end by solving this `file` or folder with and without the model (default: some that it has not seen)")
	command.Flags().Var(cli.TimeLimit{Duration: &f.trial.TimeLimit}, "try-limit", "for each of those solves (default: 5s with --try, else what 3% of the time allows)")
	command.Flags().BoolVar(&f.noTrial, "no-trial", false, "do not try the model")
	command.MarkFlagsMutuallyExclusive("try", "no-trial")
	cli.Choices(command, "device", "cpu", "cuda")
	f.register(command)
	return command
}

func (f *fitFlags) run(command *cobra.Command, args []string) error {
	options, err := f.options(command)
	if f.out == "" {
		err = fault.Inputf("--out must name a file")
	}
	if err = cmp.Or(err, chart.CheckName(f.plot), cli.CheckOutputs(slices.Concat(f.problem.Inputs(args[0]), args, f.try), f.out, f.plot)); err != nil {
		return err
	}
	switch f.device {
	case "cpu":
	case "cuda":
		if options.Device, err = cuda.Open(); err != nil {
			return err
		}
	default:
		return fault.Inputf("unknown device %q: use cpu or cuda", f.device)
	}
	if options.Trial, err = f.trialOptions(command); err != nil {
		return err
	}
	result, err := f.fit(command, args, options)
	if err != nil {
		return explainInterrupt(err)
	}
	if err := result.Model.WriteFile(f.out); err != nil {
		return err
	}
	if result.MissingParts > 0 {
		command.PrintErrf("note: %d parts of the data are missing; are all shards complete, and were all given?\n", result.MissingParts)
	}
	for _, note := range result.Notes {
		command.PrintErrln("note:", note)
	}
	if result.Planned > 0 {
		command.PrintErrf("note: %d of the labels are the costs of good plans, since their optima would have taken too long\n", result.Planned)
	}
	command.Printf("%s: %d labels, validation MAE %.5f (scaled) at epoch %d of %d\n", f.out, result.Labels, result.Curve[result.Best].ValidationMAE, result.Best+1, len(result.Curve))
	printTrial(command, result.Trial)
	if f.plot != "" {
		if err := lossChart(result.Curve).Save(f.plot); err != nil {
			return err
		}
	}
	return os.RemoveAll(f.out + workSuffix)
}

func (f *fitFlags) fit(command *cobra.Command, args []string, options train.Options) (_ *train.Result, err error) {
	if dataset.Is(args[0]) && f.vary != nil {
		return nil, fault.Inputf("stored data cannot be varied; give --vary to collect")
	}
	if dataset.Is(args[0]) {
		if f.try != nil {
			if options.Solver, err = cli.HiGHS(command); err != nil {
				return nil, err
			}
		}
		return train.Fit(command.Context(), args, f.out+workSuffix, options)
	}
	began := time.Now()
	source, err := f.source(command, args)
	if err != nil {
		return nil, err
	}
	if options.Solver, err = cli.HiGHS(command); err != nil {
		return nil, err
	}
	if options.TimeLimit > 0 { // reading counts too
		options.TimeLimit = max(options.TimeLimit-time.Since(began), time.Nanosecond)
	}
	return train.Run(command.Context(), source, f.out+workSuffix, options)
}

func lossChart(curve []train.Epoch) *chart.Chart {
	training, validation := chart.Series{Name: "training"}, chart.Series{Name: "validation"}
	for i, epoch := range curve {
		training.Add(float64(i+1), new(float64(epoch.TrainingLoss)))
		validation.Add(float64(i+1), new(float64(epoch.ValidationLoss)))
	}
	return new(chart.Chart).Lines(chart.Axes{Title: "Loss", X: "epoch", Y: "loss on scaled labels", LogY: true}, false, training, validation)
}
