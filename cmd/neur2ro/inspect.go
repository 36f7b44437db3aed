package main

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/internal/present/report"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

type inspectFlags struct {
	source             cli.ProblemFlags
	instance, decision string
	model              modelChoice
	json, milpOnly     bool
	without            []string
}

func inspectCommand() *cobra.Command {
	var f inspectFlags
	command := &cobra.Command{
		Use:   "inspect (FILE | MODEL.onnx [FILE])",
		Short: "Show what kind of problem a file holds and which methods apply, or what a model is made of",
		Long: `For a problem, show its traits, the stages and provers that apply to it, and what presolve removes.
For a model, show its inputs, operators and contract; with a problem too, which adversaries and main problems it allows,
and the binaries that they need.`,
		Example: `  neur2ro inspect examples/location.json
  neur2ro inspect m.onnx
  neur2ro inspect m.onnx examples/knapsack.txt`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(command *cobra.Command, args []string) error {
			f.instance = cmp.Or(strings.Join(args[1:], ""), f.instance)
			return f.inspect(command, args[0])
		},
	}
	command.Flags().StringVar(&f.instance, "instance", "", "a problem `file` for the model, as the second argument")
	command.Flags().StringVar(&f.decision, "x", "", "count the adversary's binaries for this `decision`")
	f.model.register(command)
	command.Flags().BoolVar(&f.milpOnly, "milp-only", false, "show what applies to a problem under this flag of solve")
	command.Flags().StringSliceVar(&f.without, "without", nil, "likewise, with these `names` left out, such as presolve")
	command.Flags().BoolVar(&f.json, "json", false, "print JSON")
	f.source.Register(command)
	return command
}

// inspect takes a file for a problem unless it is a model, or is named as one.
// A pipe can be read only once, so it counts as a model.
func (f *inspectFlags) inspect(command *cobra.Command, path string) error {
	info, err := os.Stat(path)
	isPipe := err == nil && !info.IsDir() && !info.Mode().IsRegular()
	model, err := onnxio.ReadFile(path)
	switch {
	case err == nil:
		return f.inspectModel(command, model, path)
	case f.instance != "" || isPipe || strings.EqualFold(filepath.Ext(path), ".onnx"):
		return err
	}
	return f.inspectProblem(command, path)
}

func (f *inspectFlags) inspectProblem(command *cobra.Command, path string) error {
	if f.decision != "" || f.model.isMade() {
		return fault.Inputf("--x, --flip, --model-inputs and --model-output need a model: neur2ro inspect MODEL.onnx FILE")
	}
	p, err := f.source.Load(command, path)
	if err != nil {
		return err
	}
	eng, err := newEngine(command)
	if err != nil {
		return err
	}
	found, err := eng.Inspect(command.Context(), p, engine.Options{MILPOnly: f.milpOnly, Without: f.without})
	if err != nil {
		return f.source.Blame(path, err)
	}
	if f.json {
		return writeJSON(command.OutOrStdout(), found)
	}
	command.Print(report.InspectionText(found))
	return nil
}
