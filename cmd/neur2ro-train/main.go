// Command neur2ro-train makes ONNX models for neur2ro.
package main

import (
	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/present/cli"
)

func main() { cli.Main(newRoot()) }

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "neur2ro-train",
		Short: "Sample, label and fit networks for neur2ro",
		Long: `Sample, label and fit networks for neur2ro. A killed run resumes when the same command is given again.

A family, or a folder of one model in several sizes, gives a network for any size. A folder of one size gives a
network of its days, and one problem file a network of that problem.`,
		Example: "  neur2ro-train fit knapsack --out m.onnx",
	}
	root.AddCommand(collectCommand(), fitCommand())
	return root
}
