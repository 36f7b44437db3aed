// Package crosscheck reads an exported model with an independent ONNX reader. It is a module of its
// own, so that the reader's dependencies stay out of neur2ro's.
package crosscheck

import (
	"os"
	"reflect"
	"slices"
	"testing"

	onnx "github.com/owulveryck/onnx-go"
	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
	"gorgonia.org/tensor"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// backend keeps what the reader decodes, and runs nothing.
type backend struct{ *simple.WeightedDirectedGraph }

func (backend) ApplyOperation(onnx.Operation, ...graph.Node) error { return nil }

func (b backend) NewNode() graph.Node { return &carrier{Node: b.WeightedDirectedGraph.NewNode()} }

type carrier struct {
	graph.Node
	value tensor.Tensor
}

func (c *carrier) GetTensor() tensor.Tensor { return c.value }

func (c *carrier) SetTensor(value tensor.Tensor) error {
	c.value = value
	return nil
}

func TestAnotherReaderFindsTheSameWeights(t *testing.T) {
	data, err := os.ReadFile("../../engine/models/knapsack.onnx")
	if err != nil {
		t.Fatal(err)
	}
	ours, err := onnxio.Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	theirs := onnx.NewModel(&backend{simple.NewWeightedDirectedGraph(0, -1)})
	if err := theirs.UnmarshalBinary(data); err != nil {
		t.Fatal(err)
	}
	if len(ours.Graph.Initializers) < 10 {
		t.Fatalf("the model has only %d tensors", len(ours.Graph.Initializers))
	}
	for _, want := range ours.Graph.Initializers {
		node, found := theirs.GetNodeByName(want.Name)
		if !found {
			t.Fatalf("onnx-go does not find %s", want.Name)
		}
		read := node.(*carrier).GetTensor()
		var values []float64
		for _, value := range elements(read.Data()) {
			values = append(values, value.Convert(reflect.TypeFor[float64]()).Float())
		}
		if !slices.Equal(values, want.Data) || !slices.Equal([]int(read.Shape()), want.Shape) {
			t.Errorf("%s: onnx-go reads %v in the shape %v", want.Name, values, read.Shape())
		}
	}
}

// elements lists a tensor's data, which onnx-go gives as a slice of any type, or as one value.
func elements(data any) (all []reflect.Value) {
	value := reflect.ValueOf(data)
	if value.Kind() != reflect.Slice {
		return []reflect.Value{value}
	}
	for _, element := range value.Seq2() {
		all = append(all, element)
	}
	return all
}
