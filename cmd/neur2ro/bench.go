package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/present/bench"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/internal/present/report"
)

type benchFlags struct {
	solveFlags
	source         cli.ProblemFlags
	reference, out string
	shard          cli.Shard
	merge, json    bool
}

func benchCommand() *cobra.Command {
	var f benchFlags
	command := &cobra.Command{
		Use:   "bench FILE|DIR…",
		Short: "Solve many instances, and set the results beside published ones",
		Long: `Solve many instances, one after another, and set the results beside published ones.
An instance is a file in any format, or a four-file folder. A reference among them is passed over.

With --out, each result is saved as it finishes, a second run resumes, and the folder gets
report.html and results.csv for everything in it. Shards may share one folder.`,
		Example: `  neur2ro bench instances/ --reference reference.csv --time-limit 5s --out run/
  neur2ro bench instances/ --shard 3/8 --out run3/
  neur2ro bench --merge run1/ run2/ run3/ --reference reference.csv --out all/`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	command.Flags().StringVar(&f.reference, "reference", "", "a CSV `file` with the columns instance and best_known, and perhaps gamma")
	command.Flags().StringVar(&f.out, "out", "", "the `folder` for the results and the report")
	command.Flags().Var(&f.shard, "shard", "solve only every n-th instance, from the i-th")
	command.Flags().BoolVar(&f.merge, "merge", false, "solve nothing; report on the results in the given folders")
	command.Flags().BoolVar(&f.json, "json", false, "print the summary and the results as JSON")
	f.source.Register(command)
	f.register(command)
	return command
}

func (f *benchFlags) run(command *cobra.Command, args []string) error {
	references, err := bench.LoadReferences(f.reference, f.source.Gamma())
	if err != nil {
		return err
	}
	var records []bench.Record
	var trouble error
	if f.merge {
		records, err = bench.Merge(args, f.out)
	} else if records, trouble = f.solveAll(command, args); f.out != "" && len(records) > 0 {
		records, err = bench.Merge([]string{f.out}, "")
	}
	if err != nil || len(records) == 0 {
		return cmp.Or(err, trouble)
	}
	table := bench.NewTable(records, references)
	if f.json {
		err = writeJSON(command.OutOrStdout(), table)
	} else {
		command.Print(report.BenchText(table))
	}
	if f.out != "" {
		err = errors.Join(err, report.WriteBench(f.out, table))
	}
	return cmp.Or(trouble, err)
}

// solveAll goes on past a bad file, and returns the first error with the records of the rest.
func (f *benchFlags) solveAll(command *cobra.Command, args []string) (records []bench.Record, trouble error) {
	files, err := formats.Expand(args)
	if err != nil {
		return nil, err
	}
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	store, err := bench.OpenStore(f.out, f.settings(), files)
	if err != nil {
		return nil, err
	}
	eng, err := newEngine(command)
	if err != nil {
		return nil, err
	}
	for i, file := range files {
		if !f.shard.Has(i) || bench.IsReference(file) {
			continue
		}
		record, err := f.solveOne(command, eng, options, store, file)
		if _, input := errors.AsType[*fault.Input](err); command.Context().Err() != nil {
			return records, errors.New("interrupted; with --out, the same command resumes")
		} else if input {
			command.PrintErrf("[%d/%d] %v\n", i+1, len(files), textfile.Escaped(err.Error()))
			trouble = cmp.Or(trouble, err)
			continue
		} else if err != nil {
			return records, err
		}
		r := record.Result
		command.PrintErrf("[%d/%d] %s: %s %s in %.2f s\n", i+1, len(files), textfile.Printable(record.Instance), r.Status, report.Number(r.Objective), r.Seconds.Total)
		records = append(records, record)
	}
	return records, trouble
}

func (f *benchFlags) solveOne(command *cobra.Command, eng *engine.Engine, options engine.Options, store bench.Store, file string) (bench.Record, error) {
	began := time.Now()
	p, err := f.source.Load(command, file)
	if err != nil {
		return bench.Record{}, err
	}
	record, err := store.Resume(filepath.Base(file), p)
	if err != nil || record.Result != nil {
		return record, err
	}
	if record.Result, err = eng.Solve(command.Context(), p, lessReading(options, began)); err != nil || command.Context().Err() != nil {
		return record, f.source.Blame(file, err)
	}
	return record, store.Save(record)
}

// settings describes everything that shapes a result, so that one folder never mixes two experiments.
func (f *benchFlags) settings() string {
	text := "--method " + string(f.Method)
	add := func(given bool, flag string, value any) {
		if given {
			text += fmt.Sprintf(" --%s=%v", flag, value)
		}
	}
	model, _ := os.ReadFile(f.model.path) // it has been loaded already, or there is none
	add(f.Method == engine.KAdapt, "k", f.K)
	add(model != nil, "model", bench.Digest(model))
	add(f.model.flip, "flip", true)
	add(f.Main != "", "main", f.Main)
	add(f.Adversary != "", "adversary", f.Adversary)
	add(f.model.inference != "native", "inference", f.model.inference)
	add(f.TimeLimit != 0, "time-limit", f.TimeLimit)
	add(f.WorkLimit != 0, "work-limit", f.WorkLimit)
	add(f.Gap != 0, "gap", f.Gap)
	add(f.Threads != 0, "threads", f.Threads)
	add(f.Seed != 0, "seed", f.Seed)
	add(f.Without != nil, "without", f.Without)
	add(f.MILPOnly, "milp-only", true)
	return text
}
