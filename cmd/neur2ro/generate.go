package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/internal/generate"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/problem"
	"github.com/neur2ro-go/neur2ro/problem/disruption"
	"github.com/neur2ro-go/neur2ro/problem/facility"
)

// These kinds are general problems, and are written as JSON.
const commitment, network = "commitment", "network"

// These families have sites as well as customers.
var facilityKind, disruptionKind = facility.Instance{}.FamilyName(), disruption.Instance{}.FamilyName()

type generateFlags struct {
	items, sites, hours int
	seed                uint64
	out                 string
}

func generateCommand() *cobra.Command {
	var f generateFlags
	kinds := append(formats.Names(), disruptionKind, commitment, network)
	command := &cobra.Command{
		Use:   "generate KIND",
		Short: "Draw a random instance: " + strings.Join(kinds, ", "),
		Example: `  neur2ro generate knapsack --items 40 --seed 7 > items.txt
  neur2ro generate facility --sites 30 --items 100 --out sites.txt
  neur2ro generate disruption --sites 15 --items 50 | neur2ro solve - --gamma 3
  neur2ro generate commitment --items 10 --hours 48 --out fleet.json`,
		Args:      cobra.ExactArgs(1),
		ValidArgs: kinds,
		RunE: func(command *cobra.Command, args []string) error {
			kind, given := args[0], command.Flags().Changed
			switch {
			case !slices.Contains(kinds, kind):
				return fault.Inputf("unknown family %q: use %s", kind, strings.Join(kinds, ", "))
			case given("sites") && kind != network && kind != facilityKind && kind != disruptionKind:
				return fault.Inputf("only facility, disruption and network take --sites")
			case given("hours") && kind != commitment:
				return fault.Inputf("only commitment takes --hours")
			case !given("sites"):
				f.sites = (f.items + 1) / 2
			}
			data, err := f.draw(kind)
			if err != nil {
				return err
			}
			return emit(command, f.out, data)
		},
	}
	command.Flags().IntVar(&f.items, "items", 20, "items, projects, customers or units")
	command.Flags().IntVar(&f.sites, "sites", 0, "sites of facility or disruption, or depots of network (default: half the customers)")
	command.Flags().IntVar(&f.hours, "hours", 24, "of commitment")
	command.Flags().Uint64Var(&f.seed, "seed", 1, "the same seed gives the same instance")
	command.Flags().StringVar(&f.out, "out", "", "write to this `file` in place of stdout")
	return command
}

func (f *generateFlags) draw(kind string) ([]byte, error) {
	asJSON := func(p *problem.Problem, err error) ([]byte, error) {
		if err != nil {
			return nil, err
		}
		return p.FormatJSON()
	}
	var instance formats.Instance
	family, err := formats.Find(kind)
	switch kind {
	case commitment:
		return asJSON(generate.Commitment(f.items, f.hours, f.seed))
	case network:
		return asJSON(generate.Network(f.sites, f.items, f.seed))
	case disruptionKind:
		instance, err = disruption.Generate(f.sites, f.items, f.seed)
	case facilityKind:
		instance, err = facility.Generate(f.sites, f.items, f.seed)
	default:
		if err == nil {
			instance, err = family.Generate(f.items, f.seed)
		}
	}
	if err != nil {
		return nil, err
	}
	return instance.Format(), nil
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
