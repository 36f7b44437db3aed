package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/problem/facility"
)

func generateCommand() *cobra.Command {
	var (
		items, sites int
		seed         uint64
		out          string
	)
	command := &cobra.Command{
		Use:       "generate FAMILY",
		Short:     "Draw a random instance: " + strings.Join(formats.Names(), ", "),
		Example:   "  neur2ro generate knapsack --items 40 --seed 7 > items.txt\n  neur2ro generate facility --sites 30 --items 100 --out sites.txt",
		Args:      cobra.ExactArgs(1),
		ValidArgs: formats.Names(),
		RunE: func(command *cobra.Command, args []string) error {
			family, err := formats.Find(args[0])
			if err != nil {
				return err
			}
			var instance formats.Instance
			switch {
			case !command.Flags().Changed("sites"):
				instance, err = family.Generate(items, seed)
			case family.Name == (facility.Instance{}).FamilyName():
				instance, err = facility.Generate(sites, items, seed)
			default:
				err = fault.Inputf("only facility takes --sites")
			}
			if err != nil {
				return err
			}
			return emit(command, out, instance.Format())
		},
	}
	command.Flags().IntVar(&items, "items", 20, "items, projects or customers")
	command.Flags().IntVar(&sites, "sites", 0, "sites of facility (default: half the customers)")
	command.Flags().Uint64Var(&seed, "seed", 1, "the same seed gives the same instance")
	command.Flags().StringVar(&out, "out", "", "write to this `file` in place of stdout")
	return command
}

// emit writes to a file if one is named, else to stdout.
func emit(command *cobra.Command, path string, data []byte) error {
	if path == "" {
		_, err := command.OutOrStdout().Write(data)
		return err
	}
	if err := cli.CheckOutputs(nil, path); err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, data)
}
