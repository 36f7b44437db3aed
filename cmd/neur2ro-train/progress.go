package main

import (
	"fmt"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/train"
)

// showProgress draws a bar for each stage on a terminal, and elsewhere logs every tenth of the way.
func showProgress(command *cobra.Command) func(train.Progress) {
	if cli.LogsJSON(command) {
		return func(p train.Progress) {
			cli.Log(command, "progress", map[string]any{"stage": p.Stage, "done": p.Done, "total": p.Total})
		}
	}
	w := command.ErrOrStderr()
	var bar *progressbar.ProgressBar
	stage, tenth := "", -1
	return func(p train.Progress) {
		label := p.Stage
		if p.Stage == "fit" {
			label = fmt.Sprintf("fit, validation MAE %.5f", p.Epoch.ValidationMAE)
		}
		if p.Total == 0 {
			return
		}
		if !cli.IsTerminal(w) {
			if p.Stage != stage || 10*p.Done/p.Total != tenth {
				_, _ = fmt.Fprintf(w, "%d/%d %s\n", p.Done, p.Total, label)
			}
			stage, tenth = p.Stage, 10*p.Done/p.Total
			return
		}
		if p.Stage != stage {
			stage, bar = p.Stage, progressbar.NewOptions(p.Total, progressbar.OptionSetWriter(w), progressbar.OptionShowCount(),
				progressbar.OptionSetWidth(24), progressbar.OptionOnCompletion(func() { _, _ = fmt.Fprintln(w) }))
		}
		bar.Describe(label)
		_ = bar.Set(p.Done) // a bar that cannot be drawn must not stop the training
	}
}
