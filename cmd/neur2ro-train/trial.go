package main

import (
	"fmt"
	"math"
	"path/filepath"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/present/report"
	"github.com/neur2ro-go/neur2ro/train"
)

// trialOptions returns nil if there is to be none.
func (f *fitFlags) trialOptions(command *cobra.Command) (*train.TrialOptions, error) {
	if f.noTrial {
		return nil, nil
	}
	if f.try == nil {
		return &f.trial, nil
	}
	files, err := formats.Expand(f.try)
	if err == nil {
		f.trial.Problems, err = f.load(command, files, true)
	}
	return &f.trial, err
}

func printTrial(command *cobra.Command, trial *train.Trial) {
	if trial == nil {
		return
	}
	cells := func(o train.Outcome) string {
		if math.IsInf(o.Seconds, 1) {
			return report.Number(o.Value) + "\t-"
		}
		return fmt.Sprintf("%s\t%.2f s", report.Number(o.Value), o.Seconds)
	}
	w := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintf(w, "\nTried for %.2g s each\twith the model\twithin 1%% after\twithout it\twithin 1%% after\tthe model alone\n", trial.TimeLimit.Seconds())
	for _, run := range trial.Runs {
		_, _ = fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", textfile.Printable(filepath.Base(run.Problem)), cells(run.With), cells(run.Without), report.Number(run.Alone.Value))
	}
	_ = w.Flush() // the model is written, whatever becomes of this
	for _, sentence := range trial.Verdict {
		command.Println(sentence)
	}
}
