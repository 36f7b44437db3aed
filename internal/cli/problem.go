package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/formats"
	"github.com/neur2ro-go/neur2ro/internal/textfile"
	"github.com/neur2ro-go/neur2ro/problem"
)

// ProblemFlags complete a problem that one file does not hold whole.
type ProblemFlags struct {
	files   formats.FourFiles
	scalars formats.Scalars
}

// optionalNumber is a flag that may be absent.
type optionalNumber struct{ target **float64 }

func (optionalNumber) Type() string { return "number" }

func (n optionalNumber) String() string {
	if *n.target == nil {
		return ""
	}
	return textfile.FormatNumber(**n.target)
}

func (n optionalNumber) Set(text string) error {
	value, err := textfile.ParseNumber(text)
	if *n.target = &value; err == nil && value < 0 {
		err = fault.Inputf("it must not be negative")
	}
	return err
}

// Register adds the flags.
func (f *ProblemFlags) Register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.files.Stages, "aux", "", "four-file format: the `file` that lists the second stage")
	flags.StringVar(&f.files.Parameters, "par", "", "four-file format: the `file` of uncertain terms")
	flags.StringVar(&f.files.Uncertainty, "unc", "", "four-file format: the `file` of the uncertainty set")
	command.MarkFlagsRequiredTogether("aux", "par", "unc")
	flags.Var(optionalNumber{&f.scalars.Capacity}, "capacity", "CSV of knapsack items: the capacity")
	flags.Var(optionalNumber{&f.scalars.Gamma}, "gamma", "CSV of knapsack items: how many items can degrade")
	flags.Var(optionalNumber{&f.scalars.Budget}, "budget", "CSV of projects: the budget")
}

// fourFiles returns the paths of a four-file problem, given by flags or as a folder.
func (f *ProblemFlags) fourFiles(path string) (formats.FourFiles, bool) {
	if files := f.files; files.Stages != "" {
		files.Model = path
		return files, true
	}
	return formats.FourFilesIn(path)
}

// Inputs lists the files that Load reads.
func (f *ProblemFlags) Inputs(path string) []string {
	if files, ok := f.fourFiles(path); ok {
		return []string{files.Model, files.Stages, files.Parameters, files.Uncertainty}
	}
	return []string{path}
}

// Blame names the problem's file in an input error that has none.
func (f *ProblemFlags) Blame(path string, err error) error {
	if files, ok := f.fourFiles(path); ok && err != nil && strings.HasPrefix(err.Error(), "the uncertainty set") {
		path = cmp.Or(files.Uncertainty, path)
	}
	return fault.Attribute(path, err)
}

// Load reads a problem in any format.
func (f *ProblemFlags) Load(command *cobra.Command, path string) (*problem.Problem, error) {
	if files, ok := f.fourFiles(path); ok {
		if f.scalars != (formats.Scalars{}) {
			return nil, fault.Inputf("--capacity, --gamma and --budget are for CSV files only")
		}
		solver, err := HiGHS(command)
		if err != nil {
			return nil, err
		}
		return files.Load(solver)
	}
	p, ignored, err := formats.Load(path, f.scalars)
	if len(ignored) > 0 && err == nil {
		command.PrintErrf("%s: ignoring the columns %q\n", path, ignored)
	}
	return p, err
}
