package main

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/engine/ort"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/internal/search/auto"
)

// gap is a share, or a percentage if it ends in %.
type gap struct{ share *float64 }

func (gap) Type() string { return "share" }

func (g gap) String() string {
	if *g.share == 0 {
		return ""
	}
	return textfile.FormatNumber(*g.share)
}

func (g gap) Set(text string) error {
	number, isPercent := strings.CutSuffix(strings.TrimSpace(text), "%")
	share, err := textfile.ParseNumber(strings.TrimSpace(number))
	if isPercent {
		share /= 100
	}
	if err != nil || share < 0 || share >= 1 { // 1 is more likely meant as 1% than as 100%
		return errors.New("expected a share below 1 or a percentage, such as 0.01 or 1%")
	}
	*g.share = max(share, engine.LeastGap)
	return nil
}

// modelFlags choose the network and what runs it.
type modelFlags struct {
	modelChoice
	path, inference string
}

// modelChoice is how a model is read.
type modelChoice struct {
	inputs []string
	output string
	flip   bool
}

func (f *modelChoice) register(command *cobra.Command) {
	command.Flags().BoolVar(&f.flip, "flip", false, "negate the model's output, for one that predicts profit")
	command.Flags().StringSliceVar(&f.inputs, "model-inputs", nil, "the `names` of the model's inputs for x, ξ and any context (default: by name, shape or order)")
	command.Flags().StringVar(&f.output, "model-output", "", "the `name` of the model's output for the cost (default: the first)")
}

func (f *modelChoice) isMade() bool { return f.flip || f.inputs != nil || f.output != "" }

func (f *modelFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.path, "model", "", "an ONNX `file` in place of the built-in model")
	f.modelChoice.register(command)
	command.Flags().StringVar(&f.inference, "inference", "native", "what runs the sampling adversary, or a prediction: native, ort or cuda (not yet run on a GPU)")
	cli.Choices(command, "inference", "native", "ort", "cuda")
}

// load returns nil for the built-in model.
func (f *modelFlags) load() (*engine.Model, error) {
	switch {
	case f.path == "" && f.flip:
		return nil, fault.Inputf("--flip needs --model")
	case f.path == "" && f.isMade():
		return nil, fault.Inputf("--model-inputs and --model-output need --model")
	case f.path == "":
		return nil, nil
	}
	model, err := engine.LoadModel(f.path)
	if err == nil && f.isMade() {
		model, err = model.Choosing(f.inputs, f.output)
	}
	if err == nil && f.flip {
		model = model.Flipped()
	}
	return model, err
}

// backend returns nil for native inference.
func (f *modelFlags) backend(threads int) (ccg.Inference, error) {
	switch f.inference {
	case "native":
		return nil, nil
	case "ort":
		return ort.CPU(max(threads, 0))
	case "cuda":
		return ort.CUDA()
	}
	return nil, fault.Inputf("unknown --inference %q: use native, ort or cuda", f.inference)
}

// solveFlags are shared by solve and bench; evaluate takes the limits alone.
type solveFlags struct {
	engine.Options
	model modelFlags
}

func (f *solveFlags) registerLimits(command *cobra.Command) {
	flags := command.Flags()
	flags.Var(cli.TimeLimit{Duration: &f.TimeLimit}, "time-limit", "for reading, search and verification together (default 10s)")
	flags.Int64Var(&f.WorkLimit, "work-limit", 0, "count work in place of time (a million is a few seconds); with --threads 1 a run repeats exactly")
	flags.Var(gap{&f.Gap}, "gap", "stop once this much is proven, such as 1% or 0.01 (default 0.005%)")
	flags.IntVar(&f.Threads, "threads", 0, "default: all cores")
	flags.Uint64Var(&f.Seed, "seed", 0, "of the random choices")
	flags.BoolVar(&f.MILPOnly, "milp-only", false, "solve every second stage with HiGHS, even where a faster solver applies")
	flags.StringSliceVar(&f.Without, "without", nil,
		"`names` of stages and provers to leave out, as --stats lists them; presolve; or groups: "+strings.Join(auto.Groups, ", "))
	cli.Choices(command, "without", append(auto.Names(), "presolve")...)
}

func (f *solveFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar((*string)(&f.Method), "method", "auto", "auto, neural, static, affine, ccg or kadapt")
	flags.IntVar(&f.K, "k", 2, "the number of plans of kadapt")
	flags.StringVar((*string)(&f.Main), "main", "", "the neural main problem: argmax, max, scenarios, reply or cuts (default: by the problem; see docs/models.md)")
	flags.StringVar((*string)(&f.Adversary), "adversary", "", "gradient (default), exact, milp, split, sample or relax")
	cli.Choices(command, "method", "auto", "neural", "static", "affine", "ccg", "kadapt")
	cli.Choices(command, "main", "argmax", "max", "scenarios", "reply", "cuts")
	cli.Choices(command, "adversary", "exact", "milp", "split", "sample", "gradient", "relax")
	f.model.register(command)
	f.registerLimits(command)
}

func (f *solveFlags) options() (options engine.Options, err error) {
	if options = f.Options; f.K < 1 {
		return options, fault.Inputf("--k is %d; it must be at least 1", f.K)
	}
	if options.Model, err = f.model.load(); err == nil {
		options.Inference, err = f.model.backend(f.Threads)
	}
	return options, err
}

// lessReading takes the time since reading began off the limit.
func lessReading(options engine.Options, began time.Time) engine.Options {
	if options.WorkLimit == 0 {
		options.TimeLimit = cmp.Or(options.TimeLimit, engine.DefaultTimeLimit)
	}
	if options.TimeLimit > 0 {
		options.TimeLimit = max(options.TimeLimit-time.Since(began), time.Nanosecond) // 0 would be no limit
	}
	return options
}

func newEngine(command *cobra.Command) (*engine.Engine, error) {
	solver, err := cli.HiGHS(command)
	if err != nil {
		return nil, err
	}
	return engine.New(command.Context(), engine.Config{Solver: solver})
}

// parseVector reads "0,1,2.5", or for more than one variable also a run of 0s and 1s.
func parseVector(flag, text string, expected int) ([]float64, error) {
	if strings.Trim(text, "[] ") == "" && expected == 0 {
		return []float64{}, nil
	}
	fields := strings.Split(strings.Trim(text, "[] "), ",")
	if len(fields) == 1 && expected > 1 && strings.Trim(fields[0], "0123456789") == "" {
		fields = strings.Split(fields[0], "")
	}
	values := make([]float64, len(fields))
	for i, field := range fields {
		var err error
		if values[i], err = textfile.ParseNumber(strings.TrimSpace(field)); err != nil {
			return nil, fault.Inputf("%s: value %d: %w", flag, i+1, err)
		}
	}
	if len(values) != expected {
		return nil, fault.Inputf("%s has %d values, but the problem needs %d", flag, len(values), expected)
	}
	return values, nil
}
