package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/internal/present/report"
	"github.com/neur2ro-go/neur2ro/problem"
)

// studyFiles returns the problems of a study, or nil if one comparison is asked for.
func (f *compareFlags) studyFiles(args []string) ([]string, error) {
	asked := f.good != 0 || f.repeats != 0 || f.csv != ""
	if len(args) == 1 && !f.source.IsCollection(args[0]) {
		if asked {
			return args, nil
		}
		return nil, nil
	}
	return formats.Expand(args)
}

func (f *compareFlags) study(command *cobra.Command, files []string) (err error) {
	var problems []*problem.Problem
	inputs := []string{f.model.path}
	for _, file := range files {
		p, err := f.source.Load(command, file)
		if err != nil {
			return err
		}
		p.Name, inputs = file, append(inputs, f.source.Inputs(file)...)
		problems = append(problems, p)
	}
	options := engine.StudyOptions{Good: f.good, Repeats: f.repeats}
	options.CompareOptions, err = f.options(files[0], problems[0])
	if err = cmp.Or(err, cli.CheckOutputs(inputs, f.plot, f.csv)); err != nil {
		return err
	}
	options.OnProblem = func(done int) {
		if cli.LogsJSON(command) {
			cli.Log(command, "progress", map[string]any{"stage": "study", "done": done, "total": len(files)})
		} else {
			command.PrintErrf("%d/%d problems\n", done, len(files))
		}
	}
	eng, err := newEngine(command)
	if err != nil {
		return err
	}
	study, err := eng.Study(command.Context(), problems, options)
	if err != nil {
		return err
	}
	if f.json {
		err = writeJSON(command.OutOrStdout(), study)
	} else {
		command.Print(report.StudyText(study))
	}
	if len(study.Attacks) == 0 {
		return cli.ErrNoAnswer
	}
	if f.csv != "" {
		err = cmp.Or(err, report.WriteStudy(f.csv, study))
	}
	if f.plot != "" {
		err = cmp.Or(err, report.StudyChart(study).Save(f.plot))
	}
	return err
}
