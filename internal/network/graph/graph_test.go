package graph_test

import (
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

func TestAWrittenGraphComputesBothOutputs(t *testing.T) {
	var w graph.Writer
	scaled := w.Scaled(w.Input("items", onnxio.Dim{Name: "count"}, onnxio.Dim{Size: 2}), []float32{1, 0}, []float32{2, 1})
	w.Plus(w.Times(w.Pool("ReduceMean", scaled), [][]float32{{1}, {10}}), []float32{0.5})
	w.Output("mixed", 1)
	w.Pool("ReduceSum", w.Concat(2, w.Gather(scaled, 2, []int{1}), scaled))
	w.Output("sums", 3)
	model := testkit.Must(onnxio.Decode(testkit.Must(w.Model().Encode())))
	items := lower.Tensor{Type: onnxio.Float32, Shape: []int{1, 2, 2}, Data: circuit.Constants([]float64{2, 3, 4, 5})}
	var got []float64
	for _, output := range testkit.Must(lower.Run(t.Context(), model, circuit.NewBuilder(circuit.Domain{}), map[string]lower.Tensor{"items": items})) {
		for _, e := range output.Data {
			got = append(got, e.Const)
		}
	}
	if !slices.Equal(got, []float64{44.5, 8, 8, 8}) {
		t.Errorf("got %v", got)
	}
}
