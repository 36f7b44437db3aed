package cli

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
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
	flags.StringVar(&f.files.Stages, "aux", "", "four-file format: the `file` that lists the second stage, if there is one")
	flags.StringVar(&f.files.Parameters, "par", "", "four-file format: the `file` of uncertain terms")
	flags.StringVar(&f.files.Uncertainty, "unc", "", "four-file format: the `file` of the uncertainty set")
	command.MarkFlagsRequiredTogether("par", "unc")
	flags.Var(optionalNumber{&f.scalars.Capacity}, "capacity", "sheet of knapsack items: the capacity")
	flags.Var(optionalNumber{&f.scalars.Gamma}, "gamma", "sheet of knapsack items: how many items can degrade; disruption file: how many sites can fail")
	flags.Var(optionalNumber{&f.scalars.Budget}, "budget", "sheet of projects: the budget")
}

// Gamma is the value of that flag, or nil.
func (f *ProblemFlags) Gamma() *float64 { return f.scalars.Gamma }

// fourFiles returns the paths of a four-file problem, given by flags or as a folder.
func (f *ProblemFlags) fourFiles(path string) (formats.FourFiles, bool) {
	if files := f.files; files.Parameters != "" {
		files.Model = path
		return files, true
	}
	return formats.FourFilesIn(path)
}

// IsCollection reports whether a path is a folder of problems, and not one problem's four files.
func (f *ProblemFlags) IsCollection(path string) bool {
	info, err := os.Stat(path)
	_, isOne := f.fourFiles(path)
	return err == nil && info.IsDir() && !isOne
}

// Inputs lists the files that Load reads.
func (f *ProblemFlags) Inputs(path string) []string {
	if files, ok := f.fourFiles(path); ok {
		return files.Paths()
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

// Load reads a problem in any format, and prints its notes.
func (f *ProblemFlags) Load(command *cobra.Command, path string) (*problem.Problem, error) {
	p, err := f.LoadForResult(command, path)
	if err == nil {
		for _, note := range p.Notes {
			command.PrintErrf("note: %s: %s\n", textfile.Printable(path), textfile.Escaped(note))
		}
	}
	return p, err
}

// LoadForResult is Load for a command whose result repeats the notes.
func (f *ProblemFlags) LoadForResult(command *cobra.Command, path string) (*problem.Problem, error) {
	files, isFour := f.fourFiles(path)
	switch {
	case f.files.Stages != "" && f.files.Parameters == "":
		return nil, fault.Inputf("of the flags [aux par unc], --aux needs the other two")
	case isFour && f.scalars != formats.Scalars{}:
		return nil, fault.Inputf("--capacity, --gamma and --budget are for sheets of items only, and --gamma for disruption files")
	case isFour:
		if first := slices.Index(files.Paths(), Stdin); first >= 0 && slices.Contains(files.Paths()[first+1:], Stdin) {
			return nil, ErrStdinTwice()
		}
		return files.Load(Opener(command))
	}
	p, ignored, err := formats.Load(Opener(command), path, f.scalars)
	if len(ignored) > 0 && err == nil {
		command.PrintErrf("%s: ignoring the columns %q\n", textfile.Printable(path), ignored)
	}
	return p, err
}

// Stdin is the path that stands for standard input.
const Stdin = "-"

// ErrStdinTwice is the error for two inputs that are both [Stdin].
func ErrStdinTwice() error { return fault.Inputf("only one input can be -, standard input") }

// Opener reads files, and standard input until it ends or the command is interrupted.
func Opener(command *cobra.Command) formats.Open {
	return func(path string) ([]byte, error) {
		if path != Stdin {
			return formats.ReadFile(path)
		}
		var data []byte
		done := make(chan error, 1)
		go func() {
			var err error
			data, err = textfile.ReadStream(command.InOrStdin())
			done <- err
		}()
		select {
		case err := <-done:
			return data, fault.InFile(path, err)
		case <-command.Context().Done():
			return nil, errors.New("interrupted while reading standard input")
		}
	}
}
