package main

import (
	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/train"
)

func collectCommand() *cobra.Command {
	var (
		f     sharedFlags
		shard cli.Shard
	)
	command := &cobra.Command{
		Use:   "collect FAMILY|FILE|DIR --out DATA",
		Short: "Label samples by solving the second stage, into a folder of .npz files",
		Example: `  neur2ro-train collect knapsack --out data/
  neur2ro-train collect budgeting --recipe paper --shard 3/8 --out data/`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			options, err := f.options(command)
			if err != nil {
				return err
			}
			source, err := f.source(command, args)
			if err != nil {
				return err
			}
			if options.Solver, err = cli.HiGHS(command); err != nil {
				return err
			}
			var last train.Progress
			show := options.OnProgress
			options.OnProgress = func(p train.Progress) { last = p; show(p) }
			options.Shard, options.Shards = shard.Index, shard.Count
			if err := train.Collect(command.Context(), source, f.out, options); err != nil {
				return explainInterrupt(err)
			}
			if last.Done < last.Total {
				command.Printf("%s: the time limit ended shard %v after %d of %d parts; fit takes them as they are\n", f.out, &shard, last.Done, last.Total)
				return nil
			}
			command.Printf("%s: shard %v is complete\n", f.out, &shard)
			return nil
		},
	}
	command.Flags().StringVar(&f.out, "out", "", "the `folder` for the data; shards may share one")
	command.Flags().Var(&shard, "shard", "collect only every n-th part, from the i-th")
	command.Flags().Var(cli.TimeLimit{Duration: &f.TimeLimit}, "time-limit", "stop collecting after this long; the same command then goes on (default: none)")
	f.register(command)
	return command
}
