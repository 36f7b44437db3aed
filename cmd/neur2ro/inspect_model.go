package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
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
}

func (f *inspectFlags) inspectModel(command *cobra.Command, path string) error {
	model, err := onnxio.ReadFile(path)
	if err != nil {
		return err
	}
	found, err := describe(model)
	if f.instance != "" && err == nil {
		err = found.fit(command, ccg.Network{Model: model, Flip: f.flip}, &f.source, f.instance, f.decision)
	}
	if f.json {
		err = cmp.Or(err, writeJSON(command.OutOrStdout(), found))
	} else {
		found.print(command)
	}
	return fault.Attribute(path, err)
}

func describe(model *onnxio.Model) (*inspection, error) {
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
	return found, err
}

func (found *inspection) fit(command *cobra.Command, network ccg.Network, source *cli.ProblemFlags, path, decision string) error {
	p, err := source.Load(command, path)
	if err != nil {
		return err
	}
	var x []float64
	if decision != "" {
		if x, err = parseVector("--x", decision, len(p.First)); err != nil {
			return err
		}
	}
	solver, err := cli.HiGHS(command)
	if err != nil {
		return err
	}
	unrolled, err := ccg.New(command.Context(), p, network, solver)
	if err != nil {
		return err
	}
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
		line("Binaries", found.NoEncoding+"; use --adversary gradient or sample")
	}
	if found.Agreement != nil {
		verdict := ""
		if *found.Agreement < ccg.WrongWay {
			verdict = "; it runs the wrong way, so use --flip"
		}
		line("Direction", fmt.Sprintf("correlation %.2f with true costs on random samples%s", *found.Agreement, verdict))
	}
}
