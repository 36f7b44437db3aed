package graphs

import (
	"slices"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Fork is a node of a tree: a leaf of that Value if it has no Mode.
type Fork struct {
	Mode    string // LEQ, LT, GTE, GT, EQ or NEQ
	Feature int
	Value   float64
	Yes, No *Fork
}

// Forest is the sum of some trees of a value's columns.
func (g *Graph) Forest(value string, trees ...*Fork) string {
	var treeIDs, ids, features, values, yes, no, leafTrees, leafIDs, weights []float64
	modes := onnxio.Attribute{Name: "nodes_modes", Kind: onnxio.StringsAttribute}
	for tree, root := range trees {
		for id, queue := 0, []*Fork{root}; id < len(queue); id++ {
			f := queue[id]
			treeIDs, ids = append(treeIDs, float64(tree)), append(ids, float64(id))
			features, values = append(features, float64(f.Feature)), append(values, f.Value)
			if f.Mode == "" {
				modes.Strings, yes, no = append(modes.Strings, "LEAF"), append(yes, 0), append(no, 0)
				leafTrees, leafIDs, weights = append(leafTrees, float64(tree)), append(leafIDs, float64(id)), append(weights, f.Value)
				continue
			}
			modes.Strings, yes, no = append(modes.Strings, "BRANCH_"+f.Mode), append(yes, float64(len(queue))), append(no, float64(len(queue)+1))
			queue = append(queue, f.Yes, f.No)
		}
	}
	return g.Op("ai.onnx.ml.TreeEnsembleRegressor", value, modes, Int("n_targets", 1),
		Ints("nodes_treeids", treeIDs...), Ints("nodes_nodeids", ids...), Ints("nodes_featureids", features...), Floats("nodes_values", values...),
		Ints("nodes_truenodeids", yes...), Ints("nodes_falsenodeids", no...), Ints("target_treeids", leafTrees...),
		Ints("target_nodeids", leafIDs...), Ints("target_ids", make([]float64, len(weights))...), Floats("target_weights", weights...))
}

// forest has its thresholds where tenths land, with or without a scaler before it.
func (g *Graph) forest() string {
	joined := g.Op("Concat", "x", "xi", Int("axis", 1))
	offsets, scales := make([]float64, 2*Items), slices.Repeat([]float64{1}, 2*Items)
	if g.rng.IntN(2) == 0 {
		offsets, scales = g.normals(2*Items), g.normals(2*Items)
		joined = g.Op("ai.onnx.ml.Scaler", joined, Floats("offset", offsets...), Floats("scale", scales...))
	}
	var grow func(depth int) *Fork
	grow = func(depth int) *Fork {
		if depth == 0 {
			return &Fork{Value: g.rng.NormFloat64()}
		}
		k := g.rng.IntN(2 * Items)
		threshold := (float32(pick(g, 0, 0.1, 0.2, 0.3, 0.5, 0.7, 1)) - float32(offsets[k])) * float32(scales[k])
		return &Fork{pick(g, "LEQ", "LT", "GTE", "GT", "EQ", "NEQ"), k, float64(threshold), grow(depth - 1), grow(depth - 1)}
	}
	return g.Forest(joined, grow(3), grow(3), grow(2), grow(2), grow(1))
}
