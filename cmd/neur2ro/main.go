// Command neur2ro solves two-stage robust optimization problems.
package main

import (
	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/present/cli"
)

func main() { cli.Main(newRoot()) }

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "neur2ro",
		Short: "Two-stage robust optimization: decide now, see the worst case, then react",
		Long: `Two-stage robust optimization: decide now, see the worst case, then react.

Results go to stdout and progress to stderr.
The exit status is 0 with an answer, 1 without, and 2 for bad input.`,
		Example: `  neur2ro generate knapsack --items 40 > items.txt
  neur2ro solve items.txt`,
	}
	root.AddCommand(solveCommand(), evaluateCommand(), predictCommand(), compareCommand(), benchCommand(),
		generateCommand(), convertCommand(), inspectCommand(), doctorCommand())
	return root
}
