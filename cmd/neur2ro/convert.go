package main

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/problem"
)

func convertCommand() *cobra.Command {
	var (
		source  cli.ProblemFlags
		to, out string
	)
	command := &cobra.Command{
		Use:   "convert FILE [OUT]",
		Short: "Write a problem in another format, where that loses nothing",
		Example: `  neur2ro convert examples/knapsack.txt --to json > knapsack.json
  neur2ro convert examples/location.json --to four-file --out location/
  neur2ro convert examples/budgeting.txt --out projects.csv`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 2 && out != "" {
				return fault.Inputf("give the output once: as the second argument or as --out")
			} else if len(args) == 2 {
				out = args[1]
			}
			p, err := source.Load(command, args[0])
			if err != nil {
				return err
			}
			format := cmp.Or(to, map[string]string{"": "json", ".json": "json", ".csv": "csv", ".txt": "text"}[filepath.Ext(out)])
			if engine.DefaultModel(p) != nil && (format == "json" || format == "four-file") {
				command.PrintErrf("note: this format holds the whole problem, but not that it is %s, so the built-in model will not apply\n", p.Family.FamilyName())
			}
			if format == "four-file" && len(p.Features) > 0 {
				return fault.InFile(args[0], fault.Inputf("the four-file format cannot hold its features"))
			}
			if format == "four-file" {
				return convertToFolder(p, source.Inputs(args[0]), out)
			}
			data, err := convert(command, p, format)
			if err = cmp.Or(source.Blame(args[0], err), cli.CheckOutputs(source.Inputs(args[0]), out)); err != nil {
				return err
			}
			if out == "" && cli.IsTerminal(command.OutOrStdout()) {
				data = []byte(textfile.Escaped(string(data)))
			}
			return emit(command, out, data)
		},
	}
	command.Flags().StringVar(&to, "to", "", "json, four-file, csv, or text for the family's own format (default: by the output's extension, else json)")
	command.Flags().StringVar(&out, "out", "", "the `path` to write: a folder for four-file (default: stdout)")
	cli.Choices(command, "to", "json", "four-file", "csv", "text")
	source.Register(command)
	return command
}

func convert(command *cobra.Command, p *problem.Problem, format string) ([]byte, error) {
	write := formats.FormatNumbers
	switch format {
	case "json":
		return p.FormatJSON()
	case "text":
	case "csv":
		write = formats.FormatSheet
	default:
		return nil, fault.Inputf("unknown format %q: give --to json, four-file, csv or text", format)
	}
	data, flags, err := write(p)
	if err == nil && flags != "" {
		command.PrintErrln("note: read this file with", flags)
	}
	return data, err
}

func convertToFolder(p *problem.Problem, inputs []string, dir string) error {
	if dir == "" {
		return fault.Inputf("the four-file format needs a folder: give --out")
	}
	if files, found := formats.FourFilesIn(dir); found {
		if strings.Contains(filepath.Base(files.Model)+filepath.Base(files.Uncertainty), ".mps") {
			return fault.InFile(dir, fault.Inputf("the folder holds another problem's MPS file"))
		}
		if err := cli.CheckOutputs(inputs, files.Paths()...); err != nil {
			return err
		}
	}
	return formats.WriteFourFiles(p, dir)
}
