package train

import (
	"fmt"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// describe writes a model's metadata: what its data were, and some facts of the fit.
func describe(model *onnxio.Model, m dataset.Manifest, facts map[string]any) {
	all := map[string]any{
		surrogate.FormatKey: surrogate.Format, surrogate.FamilyKey: m.Family, surrogate.FeaturesKey: m.Features, surrogate.ContextKey: m.Shape,
		surrogate.ItemsKey: m.Layout,
		"neur2ro.recipe":   m.Recipe, "neur2ro.data_seed": m.Seed, "neur2ro.source": m.Source,
	}
	if m.Context > 0 {
		all[surrogate.FormatKey] = surrogate.ContextFormat
	} else if m.HasItems() {
		all[surrogate.FormatKey] = surrogate.ItemsFormat
	}
	for name, value := range facts {
		all["neur2ro."+name] = value
	}
	for key, value := range all {
		if value != "" {
			model.Metadata[key] = fmt.Sprint(value)
		}
	}
}

// untrained is the model that a time limit leaves if it ends before there is anything to fit. It rates everything 0.
func untrained(m dataset.Manifest) *Result {
	var w graph.Writer
	var x string
	if m.Features == "" {
		x = w.Input("x", onnxio.Dim{Size: m.Columns[0]})
		w.Input("xi", onnxio.Dim{Size: m.Columns[1]})
	} else {
		x = w.Pool("ReduceSum", w.Input("x_features", onnxio.Dim{Name: "x_items"}, onnxio.Dim{Size: m.Columns[0]}))
		w.Input("xi_features", onnxio.Dim{Name: "xi_items"}, onnxio.Dim{Size: m.Columns[1]})
	}
	if m.Context > 0 {
		w.Input(surrogate.ContextInput, onnxio.Dim{Size: m.Context})
	}
	w.Node("Mul", w.Gather(x, 1, []int{0}), w.Vector([]float32{0}))
	w.Output("cost", 1)
	unknown := float32(math.NaN())
	result := &Result{Model: w.Model(), Curve: []Epoch{{unknown, unknown, unknown}}}
	result.Notes = []string{"the time limit ended before there was anything to fit, so this model is untrained and rates everything 0"}
	describe(result.Model, m, map[string]any{"labels": 0})
	return result
}
