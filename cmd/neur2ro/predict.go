package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
)

type prediction struct {
	Format int      `json:"format"`
	Value  float64  `json:"value"`
	Notes  []string `json:"notes,omitempty"`
}

func predictCommand() *cobra.Command {
	var (
		source             cli.ProblemFlags
		flags              modelFlags
		decision, scenario string
		asJSON             bool
	)
	command := &cobra.Command{
		Use:     "predict FILE --x DECISION --xi SCENARIO",
		Short:   "Print the network's estimate for one decision and scenario",
		Example: `  neur2ro predict examples/budgeting.txt --model m.onnx --x 01001010000100101000 --xi 0.5,0,-1,1 --json`,
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			p, err := source.Load(command, args[0])
			if err != nil {
				return err
			}
			model, modelErr := flags.load()
			inference, backendErr := flags.backend(1)
			x, xErr := parseVector("--x", decision, len(p.First))
			xi, xiErr := parseVector("--xi", scenario, len(p.Set.Parameters))
			if err := cmp.Or(modelErr, backendErr, xErr, xiErr); err != nil {
				return err
			}
			value, err := cmp.Or(model, engine.DefaultModel(p)).PredictOn(command.Context(), inference, p, x, xi)
			if err != nil {
				return err
			}
			if asJSON {
				return writeJSON(command.OutOrStdout(), prediction{1, value, model.Notes(p)})
			}
			for _, note := range model.Notes(p) {
				command.PrintErrln("Note:", note)
			}
			command.Printf("%.9g  (the network's estimate, on its own scale; larger is worse)\n", value)
			return nil
		},
	}
	command.Flags().StringVar(&decision, "x", "", "the `decision`, as 0110… or as 0,1,2.5")
	command.Flags().StringVar(&scenario, "xi", "", "the `scenario`, as 0.5,0,…")
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	command.MarkFlagsOneRequired("x")
	command.MarkFlagsOneRequired("xi")
	source.Register(command)
	flags.register(command)
	return command
}
