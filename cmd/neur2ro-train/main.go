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

A family or a folder of its instances gives a model for any size. One problem file gives a model of that problem.`,
		Example: "  neur2ro-train fit knapsack --out m.onnx",
	}
	root.AddCommand(collectCommand(), fitCommand())
	return root
}
