package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/present/cli"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// inspection is what inspect prints of a model.
type inspection struct {
	Format     int               `json:"format"`
	Producer   string            `json:"producer"`
	Opsets     map[string]int    `json:"opsets"`
	Inputs     []string          `json:"inputs"`
	Outputs    []string          `json:"outputs"`
	Operators  map[string]int    `json:"operators"`
	Weights    int               `json:"weights"`
	Metadata   map[string]string `json:"metadata"`
	Contract   string            `json:"contract"`
	Binaries   map[string]int    `json:"binaries,omitempty"`
	NoEncoding string            `json:"no_encoding,omitempty"`
	Agreement  *float64          `json:"agreement,omitempty"` // correlation with true costs
	// Native is whether the engine can evaluate the graph itself, as far as is known.
	Native bool       `json:"native"`
	Solve  *abilities `json:"solve,omitempty"`
	Notes  []string   `json:"notes,omitempty"`
}

func (f *inspectFlags) inspectModel(command *cobra.Command, model *onnxio.Model, path string) error {
	model = surrogate.Choosing(model, f.model.inputs, f.model.output)
	found, contract, err := describe(model)
	if f.instance != "" && err == nil {
		err = found.fit(command, contract, f)
	}
	if f.json {
		err = cmp.Or(err, writeJSON(command.OutOrStdout(), found))
	} else {
		found.print(command)
	}
	return fault.Attribute(path, err)
}

func describe(model *onnxio.Model) (*inspection, surrogate.Contract, error) {
	found := &inspection{Format: 1, Producer: model.Producer, Opsets: model.Opsets, Operators: map[string]int{}, Metadata: model.Metadata}
	values := func(list []onnxio.Value) (texts []string) {
		for _, v := range list {
			texts = append(texts, fmt.Sprint(v, " ", v.Type))
		}
		return texts
	}
	found.Inputs, found.Outputs = values(model.Graph.Inputs), values(model.Graph.Outputs)
	for _, node := range model.Graph.Nodes {
		found.Operators[node.Op]++
	}
	for _, t := range model.Graph.Initializers {
		found.Weights += len(t.Data)
	}
	contract, err := surrogate.Recognise(model)
	switch {
	case err != nil:
		found.Contract = "not met"
	case contract.Form == surrogate.SetForm:
		found.Contract = "set form, with the features " + contract.FeatureSet()
	case contract.Shape != nil:
		found.Contract = fmt.Sprintf("flat form, with x, xi and a context of %d numbers", len(contract.Shape.Context))
	case contract.Form == surrogate.FlatForm:
		found.Contract = "flat form, with x and xi"
	default:
		found.Contract = "flat form, with one input holding x then ξ"
	}
	if err == nil {
		found.Notes, found.Native = contract.Notes(nil), true
	}
	if err == nil && contract.Unsupported != nil {
		found.runsOutside(contract.Unsupported)
	}
	return found, contract, err
}

func (found *inspection) runsOutside(reason error) {
	found.Native, found.Solve = false, outsideAbilities(reason)
}

func (found *inspection) fit(command *cobra.Command, contract surrogate.Contract, f *inspectFlags) error {
	p, err := f.source.Load(command, f.instance)
	if err != nil {
		return err
	}
	var x []float64
	if f.decision != "" {
		if x, err = parseVector("--x", f.decision, len(p.First)); err != nil {
			return err
		}
	}
	solver, err := cli.HiGHS(command)
	if err != nil {
		return err
	}
	if view, err := contract.See(p); err == nil { // unrolling reports that
		found.Notes = contract.Notes(view.Feeds)
	}
	unrolled, err := ccg.New(command.Context(), p, ccg.Network{Model: contract.Model, Flip: f.model.flip}, solver)
	if errors.Is(err, lower.ErrUnsupported) {
		found.runsOutside(err)
		return nil
	} else if err != nil {
		return err
	}
	found.Solve = abilitiesOf(unrolled, x)
	if size, err := unrolled.Size(x); err != nil {
		found.NoEncoding = err.Error()
	} else {
		found.Binaries = map[string]int{"main": size.Main, "adversary": size.Adversary}
	}
	ctx, cancel := work.WithLimit(command.Context(), 200_000)
	defer cancel()
	if agreement := unrolled.Agreement(ctx, 0); agreement >= -1 {
		found.Agreement = &agreement
	}
	return nil
}

func (found *inspection) print(command *cobra.Command) {
	line := func(label, text string) { command.Printf("%-10s %s\n", label, text) }
	counts := func(m map[string]int, layout string) string {
		var parts []string
		for _, key := range slices.Sorted(maps.Keys(m)) {
			parts = append(parts, fmt.Sprintf(layout, cmp.Or(key, "ai.onnx"), m[key]))
		}
		return strings.Join(parts, ", ")
	}
	line("Producer", fmt.Sprintf("%s (%s)", cmp.Or(found.Producer, "unknown"), counts(found.Opsets, "%s opset %d")))
	line("Inputs", strings.Join(found.Inputs, "; "))
	line("Outputs", strings.Join(found.Outputs, "; "))
	line("Operators", counts(found.Operators, "%s ×%d"))
	line("Weights", fmt.Sprint(found.Weights))
	line("Contract", found.Contract)
	for _, key := range slices.Sorted(maps.Keys(found.Metadata)) {
		line("Metadata", fmt.Sprintf("%s = %.200s", key, found.Metadata[key]))
	}
	if found.Binaries != nil {
		line("Binaries", fmt.Sprintf("%d in the exact adversary, %d in the main problem with two scenarios", found.Binaries["adversary"], found.Binaries["main"]))
	} else if found.NoEncoding != "" {
		line("Binaries", "not counted: "+found.NoEncoding)
	}
	if found.Solve != nil {
		found.Solve.print(line)
	} else if found.Native {
		line("Solve", "every operator is known; give a problem too, to see which adversaries and main problems apply")
	}
	for _, note := range found.Notes {
		line("Note", note)
	}
	if found.Agreement != nil {
		verdict := ""
		if *found.Agreement < ccg.WrongWay {
			verdict = "; it runs the wrong way, so use --flip"
		}
		line("Direction", fmt.Sprintf("correlation %.2f with true costs on random samples%s", *found.Agreement, verdict))
	}
}
